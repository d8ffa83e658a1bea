interaction: lammps
units: metal
molar_mass: 23
pair_style: morse 8
pair_coeff: "* * 0.06 0.6 5.3"
pair_modify: shift yes
supercritical_temperature: 5000
