# A lab for `orchestrator up`. The path s–a–b–c–d is the shortest, and there are two more.
# s and d carry IP, so programs of this host can talk across it with `orchestrator exec`.
version: 1
topology:
  links: [[s, a], [a, b], [b, c], [c, d], [s, v], [v, w], [w, x], [x, y], [y, d], [a, z], [z, x]]
# TCP sends in bursts, and its programs share the cores with the routers, so Δ is generous.
protocol: {name: br2, delta: 200ms}
ip: [s, d]
require:
  - {metric: delivery_ratio, at_least: 80%} # a source with a full window drops IP packets
