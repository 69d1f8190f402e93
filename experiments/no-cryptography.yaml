# Without MACs, a relay changes messages and nobody notices but the checker.
version: 1
topology:
  generate: {kind: line, routers: 4}
protocol: plain
flows:
  - {from: r0, to: r3}
faults:
  - {kind: tamper, router: r1, probability: 10%}
require:
  - {metric: delivery_ratio, at_least: 70%, at_most: 99%} # a changed message does not count
  - {metric: accusations, at_most: 0}
expect: {safety: violated}
