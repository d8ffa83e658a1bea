name: sodium
description: Liquid sodium, with the density-dependent Fiolhais potential and Ichimaru-Utsumi screening
interaction: fiolhais
molar_mass: 22.98977 g/mol
valence: 1
parameters: individual
parameter_sets: # radius in bohr
  individual: {alpha: 3.499, radius: 0.494}
  universal: {alpha: 3.074, radius: 0.528}
melting_temperature: 371 K
boiling_temperature: 1156 K
liquid_density: 927 kg/m3
supercritical_temperature: 4000 K
coexistence: # Shpilrain's liquid density
  polynomial: [1015.03, -233.93, -3.05]
  temperature_range: [370 K, 2200 K]
valid:
  refuse_below_density: 460 kg/m3 # twice the critical density
  warn_below_density: 575 kg/m3
  warn_above_density: 2000 kg/m3
  reason: sodium stops being a metal near 460 kg/m³, and the potential needs its electron gas
sources:
  - C. Fiolhais, J. P. Perdew, S. Q. Armster, J. M. MacLaren and M. Brajczewska, Phys. Rev. B 51, 14001 (1995); erratum, Phys. Rev. B 53, 13193 (1996)
  - S. Ichimaru and K. Utsumi, Phys. Rev. B 24, 7385 (1981)
  - N. Meyer, H. Xu and J.-F. Wax, Phys. Rev. B 93, 214203 (2016)
