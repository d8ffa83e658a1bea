name: lennard-jones-2.5
description: The Lennard-Jones fluid cut and shifted at 2.5 sigma
interaction: lennard-jones
truncation: 2.5
supercritical_temperature: 1.09
