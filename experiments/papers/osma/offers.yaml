# Figure 4: the bytes in which the relays' offers reach the source.
version: 1
experiment:
  topology: {generate: {kind: disjoint-paths}}
  protocol: osma
  flows: [{from: r0, to: r1, messages: 8}]
sweep:
  topology.generate.paths: [2, 4, 6, 8] # quick: [2, 8]
  topology.generate.hops: [2, 4, 8, 12, 16] # quick: [2, 16]
