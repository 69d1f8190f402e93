# A relay drops in BR3's first mode and behaves in its second. It is never
# accused, so the source stays in the second mode for longer after each failure.
version: 1
topology:
  generate: {kind: disjoint-paths, paths: 2, hops: 3}
protocol: br3
flows:
  - {from: r0, to: r1, messages: 40, interval: 50ms}
faults:
  - {kind: evade, router: {relay: 2}}
require:
  - {metric: delivery_ratio, at_least: 100%}
  - {metric: accusations, at_most: 0}
  - {metric: undetected_failures, at_least: 1, at_most: 25}
