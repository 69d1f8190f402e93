# How many routes does a lie move? It begins once the routes have settled.
experiment:
  topology: {generate: {kind: regular, routers: 16, degree: 3}}
  protocol: dv
  flows: [{from: r0, to: r8, messages: 20, interval: 100ms}]
  faults: [{kind: false-advertisement, router: r4, at: 1s, black_hole: true}]
sweep:
  faults.1.distance: [0, 1, 2]
  protocol.verify: [none, topology]
repetitions: 5
