name: sodium
description: Liquid sodium, with the density-dependent Fiolhais potential and Ichimaru-Utsumi screening
interaction: fiolhais
molar_mass: 22.98977 g/mol
valence: 1
parameters: individual
parameter_sets: # radius in bohr
  individual: {alpha: 3.499, radius: 0.494}
  universal: {alpha: 3.074, radius: 0.528} # not verified against the source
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
measurements:
  - source: Fink and Leibowitz, ANL/RE-95/2
    temperature: [371, 400, 450, 500, 600, 700, 800, 1000, 1200, 1500, 2000]
    viscosity: [6.883e-4, 5.992e-4, 4.899e-4, 4.152e-4, 3.209e-4, 2.644e-4, 2.271e-4, 1.808e-4, 1.533e-4, 1.279e-4, 1.041e-4]
  - source: the Arrhenius law of a tracer study of 1972 # not verified against the source
    temperature: [375, 400, 450, 500, 557]
    diffusion: [4.37e-9, 5.27e-9, 7.18e-9, 9.21e-9, 11.57e-9]
sources:
  - C. Fiolhais, J. P. Perdew, S. Q. Armster, J. M. MacLaren and M. Brajczewska, Phys. Rev. B 51, 14001 (1995); erratum, Phys. Rev. B 53, 13193 (1996)
  - S. Ichimaru and K. Utsumi, Phys. Rev. B 24, 7385 (1981)
  - N. Meyer, H. Xu and J.-F. Wax, Phys. Rev. B 93, 214203 (2016)
