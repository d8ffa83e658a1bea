name: potassium
description: Liquid potassium, with the density-dependent Fiolhais potential and Ichimaru-Utsumi screening
interaction: fiolhais
molar_mass: 39.0983 g/mol
valence: 1
parameters: individual
parameter_sets: # radius in bohr; not verified against the erratum's table
  individual: {alpha: 3.349, radius: 0.679}
  universal: {alpha: 2.806, radius: 0.745}
melting_temperature: 336.65 K
boiling_temperature: 1032 K
supercritical_temperature: 3600 K
liquid_density: 828 kg/m3
coexistence: # CRC Handbook
  polynomial: [906.10, -232]
  temperature_range: [336 K, 773 K]
valid: # sodium's range, in units of the density at melting
  refuse_below_density: 410 kg/m3
  warn_below_density: 510 kg/m3
  warn_above_density: 1790 kg/m3
  reason: expanded potassium stops being a metal, and the potential needs its electron gas
sources:
  - C. Fiolhais, J. P. Perdew, S. Q. Armster, J. M. MacLaren and M. Brajczewska, Phys. Rev. B 51, 14001 (1995); erratum, Phys. Rev. B 53, 13193 (1996)
  - S. Ichimaru and K. Utsumi, Phys. Rev. B 24, 7385 (1981)
