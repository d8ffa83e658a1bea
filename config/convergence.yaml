name: convergence
description: >-
  How far the automatic cutoff, box and time step shift sodium's coefficients: near melting, dense,
  hot and expanded.
fluid: sodium
precision: 0.05
states:
  - {label: default, file: convergence-states.csv, precision: 0.03}
  - {label: cutoff, file: convergence-states.csv, protocol: {cutoff_factor: 1.3}}
  - {label: atoms, file: convergence-states.csv, protocol: {atoms: 800}}
  - {label: timestep, file: convergence-states.csv, protocol: {timestep_factor: 0.5}}
