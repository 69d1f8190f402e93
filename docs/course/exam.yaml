# The first test of grade.py: one run, in which both paths fail at first.
# It gives no claims, so a program that claims too little misses `expect`.
protocol: {name: mine, rounds: 1, bisects: false, deltas_per_hop: 2, signings_per_hop: 1}
topology:
  links: [[s, a], [a, b], [b, d], [s, x], [x, y], [y, z], [z, d]]
flows:
  - {from: s, to: d, messages: 10, size: 32, interval: 50ms}
faults:
  - {kind: drop, router: b, optional: true}
  - {kind: cut, link: [y, z], for: 200ms, optional: true}
require:
  - {metric: delivery_ratio, at_least: 100%}
  - {metric: accusations, at_least: 1}
expect: {liveness: held, safety: held, detection: held, accuracy: held}
