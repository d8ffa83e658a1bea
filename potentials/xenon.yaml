name: xenon
description: Xenon as a Lennard-Jones fluid, with the classic gas-phase parameters
interaction: lennard-jones
molar_mass: 131.293 g/mol
epsilon: 221 K
sigma: 4.10 angstrom
melting_temperature: 161.4 K
coolprop: Xenon
sources:
  - J. O. Hirschfelder, C. F. Curtiss and R. B. Bird, Molecular Theory of Gases and Liquids (Wiley, 1954)
