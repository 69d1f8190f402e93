# Figure 6: the time that the ends take over a packet of 1,500 bytes. Run it with --workers 1.
version: 1
model:
  kind: handling
  experiment:
    topology: {generate: {kind: disjoint-paths}}
    protocol: osma
    flows:
      - from: r0
        to: r1
        size: 1500
        messages: 500 # quick: 100
sweep:
  experiment.protocol: [osma, smr]
  experiment.topology.generate.paths: [2, 4, 8] # quick: [2, 4]
  experiment.topology.generate.hops: [4, 10, 16] # quick: [4, 10]
repetitions: 8 # quick: 2
