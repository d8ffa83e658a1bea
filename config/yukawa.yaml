name: yukawa
description: >-
  The one-component plasma and three Yukawa fluids from freezing to a hundred times that
  temperature, after Rosenfeld (2000).
fluid: ocp
papers: [rosenfeld, sampayo]
precision: 0.07
protocol: {atoms: 200, replicas: 2}
properties: [viscosity, diffusion, excess_entropy, thermodynamic_factor]
states:
  - {t_over_t_freeze: [1, 4, 100], properties: &charged [viscosity, diffusion, excess_entropy]}
  - {coupling: [10, 20, 100], properties: *charged}
  - {fluid: {name: yukawa, kappa: 1}, t_over_t_freeze: &ratios [1, 2, 5, 20, 100]}
  - fluid: {name: yukawa, kappa: 2}
    t_over_t_freeze: *ratios
    properties: [viscosity, diffusion, conductivity, excess_entropy, thermodynamic_factor]
  - {fluid: {name: yukawa, kappa: 3}, t_over_t_freeze: *ratios}

  # The thermodynamic-factor model takes its two constants from these.
  - fluid: hard-spheres
    density: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9]
    properties: [viscosity, diffusion]
    precision: 0.03
    protocol: auto
