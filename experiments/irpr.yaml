# The shortest path s–a–b–d blocks every second path, so dprrs finds one path here and irpr two.
version: 1
topology:
  links: [[s, a], [a, b], [b, d], {ends: [s, e], cost: 2}, [e, b], [a, f], {ends: [f, d], cost: 2}]
protocol: {name: irpr, k: 2}
flows:
  - {from: s, to: d}
require:
  - {metric: delivery_ratio, at_least: 99%}
  - {metric: worst_share_1, at_most: 75%} # half with two paths, and all with one
