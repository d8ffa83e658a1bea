name: lithium
description: Liquid lithium, with the density-dependent Fiolhais potential and Ichimaru-Utsumi screening
interaction: fiolhais
molar_mass: 6.941 g/mol
valence: 1
parameters: individual
parameter_sets: # radius in bohr; not verified against the erratum's table
  individual: {alpha: 4.113, radius: 0.342}
  universal: {alpha: 3.549, radius: 0.361}
melting_temperature: 453.65 K
boiling_temperature: 1615 K
supercritical_temperature: 4900 K
liquid_density: 515 kg/m3
coexistence: # Ohse's correlation, within 0.1 kg/m³
  polynomial: [552.50, -81.238, -4.666]
  temperature_range: [453 K, 1500 K]
valid: # sodium's range, in units of the density at melting
  refuse_below_density: 260 kg/m3
  warn_below_density: 320 kg/m3
  warn_above_density: 1110 kg/m3
  reason: expanded lithium stops being a metal, and the potential needs its electron gas
sources:
  - C. Fiolhais, J. P. Perdew, S. Q. Armster, J. M. MacLaren and M. Brajczewska, Phys. Rev. B 51, 14001 (1995); erratum, Phys. Rev. B 53, 13193 (1996)
  - S. Ichimaru and K. Utsumi, Phys. Rev. B 24, 7385 (1981)
