name: helium-3
description: Helium-3 as a Lennard-Jones fluid, with the classic gas-phase parameters
interaction: lennard-jones
molar_mass: 3.01603 g/mol
epsilon: 10.22 K
sigma: 2.556 angstrom
sources:
  - J. O. Hirschfelder, C. F. Curtiss and R. B. Bird, Molecular Theory of Gases and Liquids (Wiley, 1954)
