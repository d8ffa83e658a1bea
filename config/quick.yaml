name: quick
description: >-
  A first look in a few minutes: small boxes and loose error bars, enough to fit every model.
fluid: sodium
precision: 0.08
protocol: {atoms: 200, replicas: 2}
states:
  - {line: coexistence, temperature: [500, 800, 1200]}
  - {density: [1000, 1250, 1500], temperature: [1200, 2000, 3500, 7000]}
  - fluid: lennard-jones
    density: [0.55, 0.7, 0.85]
    temperature: [1.5, 2.5]
    protocol: {atoms: 128, replicas: 2, cutoff: 3}
