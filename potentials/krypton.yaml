name: krypton
description: Krypton as a Lennard-Jones fluid, with the classic gas-phase parameters
interaction: lennard-jones
molar_mass: 83.798 g/mol
epsilon: 171 K
sigma: 3.60 angstrom
melting_temperature: 115.77 K
coolprop: Krypton
sources:
  - J. O. Hirschfelder, C. F. Curtiss and R. B. Bird, Molecular Theory of Gases and Liquids (Wiley, 1954)
