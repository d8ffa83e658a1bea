name: validation
description: >-
  The Lennard-Jones triple point, whose shear viscosity, bulk viscosity and conductivity are known.
fluid: lennard-jones-2.5
states:
  - {density: 0.8442, temperature: 0.722}
overlay: [triple-point-reference.csv]
properties: [viscosity, diffusion, bulk_viscosity, conductivity]
