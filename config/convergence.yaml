name: convergence
description: >-
  How far the automatic cutoff, box and time step shift sodium's coefficients: near melting, dense,
  hot and expanded.
fluid: sodium
states:
  - {label: default, file: convergence-states.csv}
  # Each factor reaches a later node of the force.
  - {label: cutoff, density: 927.82216495, temperature: 371, protocol: &longer {cutoff_factor: 1.3}}
  - {label: cutoff, density: 1800, temperature: 1500, protocol: *longer}
  - {label: cutoff, density: 1500, temperature: 4000, protocol: {cutoff_factor: 1.4}}
  - {label: cutoff, density: 637, temperature: 2000, protocol: *longer}
  - {label: atoms, density: 927.82216495, temperature: 371, protocol: {atoms: 2000}}
  - {label: atoms, density: 1800, temperature: 1500, protocol: &larger {atoms: 800}}
  - {label: atoms, density: 1500, temperature: 4000, protocol: *larger}
  - {label: atoms, density: 637, temperature: 2000, protocol: *larger}
  - {label: timestep, file: convergence-states.csv, protocol: {timestep_factor: 0.5}}
