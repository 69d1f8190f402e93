# The shortest path s–a–b–d blocks every second path, so dprrs finds one path here and irpr two.
version: 1
topology:
  links: [[s, a], [a, b], [b, d], {ends: [s, e], cost: 2}, [e, b], [a, f], {ends: [f, d], cost: 2}]
protocol: {name: irpr, k: 2}
flows:
  - {from: s, to: d}
