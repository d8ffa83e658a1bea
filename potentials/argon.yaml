name: argon
description: Argon as a Lennard-Jones fluid, with the classic gas-phase parameters
interaction: lennard-jones
molar_mass: 39.948 g/mol
epsilon: 119.8 K
sigma: 3.405 angstrom
melting_temperature: 83.81 K
coolprop: Argon
sources:
  - J. O. Hirschfelder, C. F. Curtiss and R. B. Bird, Molecular Theory of Gases and Liquids (Wiley, 1954)
