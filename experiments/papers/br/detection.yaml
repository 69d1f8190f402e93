# Table I, "failure detection efficiency": each relay of an 8-hop path drops, in turn.
version: 1
experiment:
  topology: {generate: {kind: disjoint-paths, paths: 2, hops: 8}}
  protocol: br1
  flows: [{from: r0, to: r1, messages: 1}]
  faults: [{kind: drop, router: {relay: 1}}]
sweep:
  protocol: [odsbr, akwk, hk, br1, br2, br3]
  faults.1.router.relay: [1, 2, 3, 4, 5, 6, 7]
