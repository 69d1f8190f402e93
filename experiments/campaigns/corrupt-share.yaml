# How much still arrives as more routers drop what they should forward? docs/placement.md describes the figure.
version: 1
experiment:
  topology: {generate: {kind: regular, routers: 24, degree: 4}} # a new network for each repetition
  protocol: br2
  flows: [{from: r0, to: r1, messages: 12}, {from: r2, to: r3, messages: 12}]
  faults: [{kind: drop, routers: {fraction: 0%, among: all}}] # a share of the 20 routers that end no flow
sweep:
  # plain is left out: any dropper on its path violates its liveness, and that would fail the sweep.
  protocol: [br2, odsbr, die, irpr, smr, gtsr-offline]
  faults.1.routers.fraction: [0%, 10%, 20%, 30%, 40%, 50%, 60%]
repetitions: 20
