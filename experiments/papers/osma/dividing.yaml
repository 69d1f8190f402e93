# Figure 5: the time that algorithm 1 takes. Run it with --workers 1.
version: 1
model:
  kind: market
  topology: {generate: {kind: disjoint-paths}}
  from: r0
  to: r1
  demand: 5
  demand_deviation: 14.14
  reserve: 1000000
  offers:
    - {capacity: 10, cost: {kind: polynomial, coefficients: [5, 4]}}
    - {capacity: 10, cost: {kind: polynomial, coefficients: [1, 0, 1]}}
    - {capacity: 10, cost: {kind: reciprocal, coefficients: [100]}}
    - {capacity: 10, cost: {kind: exponential, coefficients: [1, 0.5]}}
sweep:
  topology.generate.paths: [2, 4, 8] # quick: [2, 8]
  topology.generate.hops: [2, 6, 10, 16] # quick: [2, 10]
repetitions: 20 # quick: 3
