# Figures 1 to 3: requests between random routers of 100, with a range of 140.5 m in a square of 500 m.
# Bandwidth is in 100 kb/s. The paper's demand has a mean of 0.5 Mb/s and a variance of 2.
version: 1
model:
  kind: market
  topology: {generate: {kind: geometric, routers: 100, radius: 0.281}}
  least_k: 2
  k: 8
  demand: 5
  demand_deviation: 14.14
  reserve: 1000000
  lie: 4
  offers:
    - &linear {capacity: 10, cost: {kind: polynomial, coefficients: [5, 4]}}
    - &quadratic {capacity: 10, cost: {kind: polynomial, coefficients: [1, 0, 1]}}
    - &reciprocal {capacity: 10, cost: {kind: reciprocal, coefficients: [100]}}
    - &exponential {capacity: 10, cost: {kind: exponential, coefficients: [1, 0.5]}}
sweep:
  offers: [[*linear], [*quadratic], [*reciprocal], [*exponential], [*linear, *quadratic, *reciprocal, *exponential]]
repetitions: 1000 # quick: 20
