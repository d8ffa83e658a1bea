# A study gives the screening: {name: yukawa, kappa: 2}
name: yukawa
description: A Yukawa fluid, simulated with the short-ranged part of its Ewald sum
interaction: yukawa
