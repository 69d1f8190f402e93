# The flood of flood-drop-tail.yaml, against a queue for each source. It now
# fills only x's own queue, and s does not notice it.
version: 1
topology:
  links: [[s, a], [x, a], {ends: [a, b], rate: 1Mbps}, [b, d], [b, y]]
  queueing: fair
protocol: br2
flows:
  - {from: s, to: d, messages: 20, size: 200, interval: 100ms}
faults:
  - {kind: flood, router: x, toward: y, rate: 5Mbps}
require:
  - {metric: delivery_ratio, at_least: 100%}
  - {metric: accusations, at_most: 0}
