name: lennard-jones
description: The full Lennard-Jones fluid, with a long cutoff and tail corrections
interaction: lennard-jones
