# Two relays on one path both understate their cost. Neither would gain alone,
# but together each earns 3 where honesty gives 2.
version: 1
topology:
  links: [[s, a1], [a1, a2], [a2, d], [s, b], [b, d]]
protocol:
  name: osma
  offer: {capacity: 10, cost: {kind: polynomial, coefficients: [1, 1]}} # 1 + x
  offers:
    - {router: b, cost: {kind: polynomial, coefficients: [2, 2]}}
flows:
  - {from: s, to: d, demand: 2}
faults:
  - {kind: misreport, routers: [a1, a2], cost: {kind: polynomial, coefficients: [0, 1]}} # x
require:
  - {metric: delivery_ratio, at_least: 99%}
  - {metric: liars_gain, at_least: 1.99, at_most: 2.01}
