# On lossy links, how does the threshold trade needless detours against slow detection?
version: 1
experiment:
  topology: {generate: {kind: regular, routers: 30, degree: 3}, loss: 0}
  protocol: br2
  flows: [{from: r0, to: r29, messages: 50}]
  require: [{metric: delivery_ratio, at_least: 100%}] # whatever the threshold, every loss is repaired
sweep:
  protocol.threshold: [0, 1, 3]
  topology.loss: [0.5%, 2%, 8%]
repetitions: 20
