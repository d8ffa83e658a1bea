name: rubidium
description: Liquid rubidium, with the density-dependent Fiolhais potential and Ichimaru-Utsumi screening
interaction: fiolhais
molar_mass: 85.4678 g/mol
valence: 1
parameters: individual
parameter_sets: # radius in bohr; not verified against the erratum's table
  individual: {alpha: 3.197, radius: 0.760}
  universal: {alpha: 2.748, radius: 0.824}
melting_temperature: 312.45 K
boiling_temperature: 961 K
supercritical_temperature: 3400 K
liquid_density: 1460 kg/m3
coexistence: # CRC Handbook
  polynomial: [1600.91, -451]
  temperature_range: [312 K, 1073 K]
valid: # sodium's range, in units of the density at melting
  refuse_below_density: 720 kg/m3
  warn_below_density: 910 kg/m3
  warn_above_density: 3150 kg/m3
  reason: expanded rubidium stops being a metal, and the potential needs its electron gas
sources:
  - C. Fiolhais, J. P. Perdew, S. Q. Armster, J. M. MacLaren and M. Brajczewska, Phys. Rev. B 51, 14001 (1995); erratum, Phys. Rev. B 53, 13193 (1996)
  - S. Ichimaru and K. Utsumi, Phys. Rev. B 24, 7385 (1981)
