name: friction
description: >-
  Friction, relaxation times and viscosity of saturated liquid argon and of argon-krypton
  mixtures, after the 1968 Minsk paper.
fluid: argon
papers: [minsk]
properties: [viscosity, diffusion, friction]
precision: 0.06
protocol: {atoms: 200, replicas: 2}
states:
  - {line: saturation, temperature: [84, 100, 116, 130]}
  - {fluid: krypton, line: saturation, temperature: 116}
  - fluid: {mixture: [{name: argon, fraction: 0.75}, {name: krypton, fraction: 0.25}]}
    line: saturation
    temperature: 116
  - fluid: {mixture: [{name: argon, fraction: 0.5}, {name: krypton, fraction: 0.5}]}
    line: saturation
    temperature: 116
  - fluid: {mixture: [{name: argon, fraction: 0.25}, {name: krypton, fraction: 0.75}]}
    line: saturation
    temperature: 116
