# An example of a fluid defined by a LAMMPS pair style. Cu_u3.eam ships with LAMMPS.
name: copper
description: Liquid copper, with the embedded-atom potential of Foiles, Baskes and Daw
interaction: lammps
units: metal
molar_mass: 63.55 g/mol
pair_style: eam
pair_coeff: ["* * Cu_u3.eam"]
metal: true
melting_temperature: 1358 K
supercritical_temperature: 12000 K
sources:
  - S. M. Foiles, M. I. Baskes and M. S. Daw, Phys. Rev. B 33, 7983 (1986)
