name: neon
description: Neon as a Lennard-Jones fluid, with the classic gas-phase parameters
interaction: lennard-jones
molar_mass: 20.1797 g/mol
epsilon: 35.6 K
sigma: 2.749 angstrom
melting_temperature: 24.56 K
coolprop: Neon
sources:
  - J. O. Hirschfelder, C. F. Curtiss and R. B. Bird, Molecular Theory of Gases and Liquids (Wiley, 1954)
