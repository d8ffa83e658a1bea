# A kuboflow study. Check it with `kuboflow run study.yaml --dry-run`, then drop the flag.

name: my-sodium # tables, figures and report go to results/my-sodium/

# Or lennard-jones, hard-spheres, argon, sodium-chloride, spc-e, {name: yukawa, kappa: 2},
# or the path of a fluid file of your own.
fluid: sodium

# Real fluids are in SI unless you give a unit (0.927 g/cm3, 98 degC); models in reduced units.
states:
  - {density: [1000, 1500], temperature: [1000, 2000, 4000]} # every combination
  - {line: coexistence, temperature: [500, 800]} # the saturated liquid
  # - {pressure: 1 bar, temperature: {from: 400, to: 1000, step: 200}}
  # - {file: states.csv} # columns density and temperature

# Also: conductivity, bulk_viscosity, excess_entropy, thermodynamic_factor, friction;
# and for mixtures mutual_diffusion and ionic_conductivity.
properties: [viscosity, diffusion]

# The relative standard error to reach. Halving it costs four times as much.
# Lower it later, and the runs that exist are extended.
precision: 0.05

# seed: 1
# budget: 5e6 # the most production steps of a run, over all its replicas
# protocol: {atoms: 1000, timestep: 2 fs} # automatic unless you set it
# overlay: measurements.csv # your own points, drawn on the figures
