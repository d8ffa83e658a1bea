# Every bundled fluid, every kind of run and every protocol key.
name: names
fluid: sodium
thermodynamics: simulation
seed: 7
budget: 100000
properties: [viscosity, diffusion, conductivity, bulk_viscosity, excess_entropy, thermodynamic_factor, friction]
states:
  - {density: 927, temperature: 371}
  - {line: coexistence, temperature: 800, label: on the line}
  - {fluid: {name: sodium, parameters: universal}, density: 1 g/cm3, temperature: 700 degC}
  - {density: 1000, temperature: 1000, protocol: paper}
  - density: 1000
    temperature: 2000
    protocol:
      atoms: 250
      replicas: 3
      cutoff: 9.2 angstrom
      cutoff_factor: 1.1
      timestep: 2 fs
      timestep_factor: 0.5
      sample_interval: 50 fs
      equilibration: 20 ps
      duration: 0.1 ns
      start: bcc
  - {fluid: lennard-jones, density: 0.8, temperature: 1}
  - {fluid: {name: lennard-jones, equation_of_state: kolafa-nezbeda}, density: 0.8, temperature: 1}
  - {fluid: lennard-jones-2.5, density: 0.8442, temperature: 0.722}
  - {fluid: hard-spheres, density: 0.7}
  - {fluid: inverse-power, density: 0.9, temperature: 1}
  - {fluid: {name: inverse-power, exponent: 6}, density: 0.9, temperature: 1}
  - {fluid: {name: yukawa, kappa: 2}, t_over_t_freeze: 2}
  - {fluid: ocp, coupling: 10, properties: [viscosity, conductivity, excess_entropy]}
  - {fluid: helium-3, density: 100, temperature: 40}
  - {fluid: helium-4, density: 100, temperature: 40}
  - {fluid: hydrogen, density: 60, temperature: 80}
  - {fluid: deuterium, density: 120, temperature: 80}
  - {fluid: neon, density: 800, temperature: 120}
  - {fluid: argon, line: saturation, temperature: 100}
  - {fluid: {name: argon, truncation: 3}, density: 1300, temperature: 100}
  - {fluid: krypton, density: 2400, temperature: 120}
  - {fluid: xenon, density: 2900, temperature: 170}
  - {fluid: nitrogen, density: 800, temperature: 80}
  - {fluid: carbon-monoxide, density: 800, temperature: 80}
  - {fluid: {name: neon, quantum: true}, density: 800, temperature: 120, properties: &few [viscosity, friction]}
  - {fluid: {name: neon, quantum: singh-sinha}, density: 800, temperature: 120, properties: *few}
  - {fluid: {name: neon, quantum: wigner-kirkwood}, density: 800, temperature: 120, properties: *few}
  - fluid: {mixture: [{name: argon, fraction: 0.25}, {name: krypton, fraction: 0.75}]}
    density: 2100
    temperature: 116
    properties: [viscosity, excess_entropy, friction]
  - {fluid: copper, density: 7900, temperature: 1450, properties: [conductivity, excess_entropy]}
  - {fluid: fluids/morse.yaml, density: 900, temperature: 1000}
  - {fluid: fluids/power.yaml, density: 0.9, temperature: 1}
  - {fluid: fluids/aluminium.yaml, density: 2380, temperature: 1000}
