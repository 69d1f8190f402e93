# Figure 8: α and β, each with the other at its usual value.
version: 1
model:
  kind: connections
  topology: {generate: {kind: regular, routers: 24, degree: 3}, rate: 8Mbps, delay: 2ms}
  routing: sp
  load: 3.7Mbps
  duration: 4000s # quick: 400s
sweep:
  routing:
    - {name: md, update: 200s, poll: 25s}
    - {name: die, update: 200s, poll: 25s, alpha: 0.9, beta: 0.9}
    - {name: die, update: 200s, poll: 25s, alpha: 0.95, beta: 0.9}
    - {name: die, update: 200s, poll: 25s, alpha: 0.99, beta: 0.1}
    - {name: die, update: 200s, poll: 25s, alpha: 0.99, beta: 0.3}
    - {name: die, update: 200s, poll: 25s, alpha: 0.99, beta: 0.5}
    - {name: die, update: 200s, poll: 25s, alpha: 0.99, beta: 0.7}
    - {name: die, update: 200s, poll: 25s, alpha: 0.99, beta: 0.9}
    - {name: die, update: 200s, poll: 25s, alpha: 0.99, beta: 0.95}
repetitions: 10 # quick: 2
