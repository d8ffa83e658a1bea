interaction: fiolhais
molar_mass: 26.98 g/mol
valence: 3
alpha: 3.57
radius: 0.317
