name: hydrogen
description: Hydrogen as a Lennard-Jones fluid, with the classic gas-phase parameters
interaction: lennard-jones
molar_mass: 2.01588 g/mol
epsilon: 37.0 K
sigma: 2.928 angstrom
melting_temperature: 13.96 K
coolprop: Hydrogen
sources:
  - J. O. Hirschfelder, C. F. Curtiss and R. B. Bird, Molecular Theory of Gases and Liquids (Wiley, 1954) # ε and σ are not verified against it
