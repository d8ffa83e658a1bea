name: nitrogen
description: Nitrogen as a Lennard-Jones fluid, with the classic gas-phase parameters
interaction: lennard-jones
molar_mass: 28.0134 g/mol
epsilon: 95.05 K
sigma: 3.698 angstrom
melting_temperature: 63.15 K
coolprop: Nitrogen
sources:
  - J. O. Hirschfelder, C. F. Curtiss and R. B. Bird, Molecular Theory of Gases and Liquids (Wiley, 1954) # ε and σ are not verified against it
