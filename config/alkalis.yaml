name: alkalis
description: >-
  Does the viscosity law that Meyer, Xu and Wax found for sodium hold for all five alkali metals,
  and do they share one curve in the units of their melting points?
fluid: sodium
papers: [alkalis]
precision: 0.03
states:
  # The melting points.
  - {fluid: lithium, line: coexistence, temperature: 453.65}
  - {fluid: sodium, line: coexistence, temperature: 371}
  - {fluid: potassium, line: coexistence, temperature: 336.65}
  - {fluid: rubidium, line: coexistence, temperature: 312.45}
  - {fluid: caesium, line: coexistence, temperature: 301.65}
  # 1, 1.3, 1.7 and 2.1 times the density at melting, at 3, 4.5, 7, 11 and 18 times the temperature.
  - {fluid: lithium, density: [515, 670, 876, 1082], temperature: [1361, 2041, 3176, 4990, 8166]}
  - {fluid: sodium, density: [927, 1205, 1576, 1947], temperature: [1113, 1670, 2597, 4081, 6678]}
  - {fluid: potassium, density: [828, 1076, 1408, 1739], temperature: [1010, 1515, 2357, 3703, 6060]}
  - {fluid: rubidium, density: [1460, 1898, 2482, 3066], temperature: [937, 1406, 2187, 3437, 5624]}
  - {fluid: caesium, density: [1843, 2396, 3133, 3870], temperature: [905, 1357, 2112, 3318, 5430]}
