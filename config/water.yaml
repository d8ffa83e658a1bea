name: water
description: Two rigid models of water at atmospheric pressure, against the measured liquid.
fluid: spc-e
precision: 0.05
states:
  - {pressure: 1 atm, temperature: [298, 323, 348]}
  - {fluid: tip4p-2005, pressure: 1 atm, temperature: [298, 323, 348]}
