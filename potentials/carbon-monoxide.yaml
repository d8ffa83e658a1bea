name: carbon-monoxide
description: Carbon monoxide as a Lennard-Jones fluid, with the classic gas-phase parameters
interaction: lennard-jones
molar_mass: 28.0101 g/mol
epsilon: 100.2 K
sigma: 3.763 angstrom
melting_temperature: 68.16 K
coolprop: CarbonMonoxide
sources:
  - J. O. Hirschfelder, C. F. Curtiss and R. B. Bird, Molecular Theory of Gases and Liquids (Wiley, 1954) # ε and σ are not verified against it
