name: caesium
description: Liquid caesium, with the density-dependent Fiolhais potential and Ichimaru-Utsumi screening
interaction: fiolhais
molar_mass: 132.90545 g/mol
valence: 1
parameters: individual
parameter_sets: # radius in bohr; not verified against the erratum's table
  individual: {alpha: 3.138, radius: 0.848}
  universal: {alpha: 2.692, radius: 0.920}
melting_temperature: 301.65 K
boiling_temperature: 944 K
supercritical_temperature: 3300 K
liquid_density: 1843 kg/m3
coexistence: # CRC Handbook
  polynomial: [2010.72, -556]
  temperature_range: [301 K, 783 K]
valid: # sodium's range, in units of the density at melting
  refuse_below_density: 910 kg/m3
  warn_below_density: 1140 kg/m3
  warn_above_density: 3980 kg/m3
  reason: expanded caesium stops being a metal, and the potential needs its electron gas
sources:
  - C. Fiolhais, J. P. Perdew, S. Q. Armster, J. M. MacLaren and M. Brajczewska, Phys. Rev. B 51, 14001 (1995); erratum, Phys. Rev. B 53, 13193 (1996)
  - S. Ichimaru and K. Utsumi, Phys. Rev. B 24, 7385 (1981)
