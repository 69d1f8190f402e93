version: 1
experiment:
  topology: {generate: {kind: ring, routers: 5}}
  protocol: br2
  flows: [{from: r0, to: r2, messages: 4}]
  faults: [{kind: drop, router: r1, probability: 50%}]
sweep:
  protocol.threshold: [0, 1]
repetitions: 2
