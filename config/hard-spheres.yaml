name: hard-spheres
description: >-
  Pseudo-hard spheres from the gas to freezing, after Sampayo Puelles and Hoyuelos (2024), with the
  simulated excess entropy and thermodynamic factor beside Carnahan and Starling's.
fluid: hard-spheres
papers: [sampayo]
thermodynamics: simulation
states:
  - {density: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9]}
  - density: [0.5, 0.6, 0.7, 0.8, 0.9]
    properties: [viscosity, diffusion, excess_entropy, thermodynamic_factor]
