name: sodium-chloride
description: Molten sodium chloride, with the rigid-ion potential of Tosi and Fumi
interaction: lammps
units: metal
species:
  - {name: Na, molar_mass: 22.98977 g/mol, charge: 1}
  - {name: Cl, molar_mass: 35.453 g/mol, charge: -1}
pair_style: born/coul/long 10.0
pair_coeff: # A exp((σ - r)/ρ) - C/r^6 + D/r^8, as A, ρ, σ, C and D
  - 1 1 0.26370 0.31746 2.340 1.0486 -0.4993
  - 1 2 0.21096 0.31746 2.755 6.9905 -8.6757
  - 2 2 0.15822 0.31746 3.170 72.402 -145.43
pair_modify: tail yes
melting_temperature: 1074 K # measured
liquid_density: 1470 kg/m3 # the model's; the measured one is 1556
valid:
  warn_below_density: 1000 kg/m3
  warn_above_density: 2200 kg/m3
  reason: the potential was fitted to the crystal, and its ions cannot be polarised
measurements:
  - {source: "as quoted by Wang and others, J. Chem. Phys. 153, 214502", temperature: [1100], density: [1542], ionic_conductivity: [366]}
sources:
  - M. P. Tosi and F. G. Fumi, J. Phys. Chem. Solids 25, 45 (1964)
  - J. W. E. Lewis, K. Singer and L. V. Woodcock, J. Chem. Soc., Faraday Trans. 2 71, 301 (1975)
