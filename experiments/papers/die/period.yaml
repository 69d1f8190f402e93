# Figure 7: throughput against the time between advertisements.
version: 1
model:
  kind: connections
  topology: {generate: {kind: regular, routers: 24, degree: 3}, rate: 8Mbps, delay: 2ms}
  routing: sp
  load: 3.7Mbps
  duration: 4000s # quick: 400s
sweep:
  routing:
    - {name: md, update: 20s, poll: 20s}
    - {name: md, update: 50s, poll: 50s}
    - {name: md, update: 100s, poll: 100s}
    - {name: md, update: 200s, poll: 200s}
    - {name: md, update: 400s, poll: 400s}
    - {name: md, update: 900s, poll: 900s}
  routing.name: [sp, md, die]
repetitions: 10 # quick: 2
