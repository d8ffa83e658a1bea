name: tiny
fluid: sodium
states:
- density: 1000
  temperature: 3000
precision: 0.3
protocol:
  atoms: 72
  replicas: 2
