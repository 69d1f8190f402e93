# x is on no path from s to d, but its flood fills the queue of the link from a
# to b. BR2 has no way round that link, and its messages miss their deadline.
version: 1
topology:
  links: [[s, a], [x, a], {ends: [a, b], rate: 1Mbps}, [b, d], [b, y]]
protocol: br2
flows:
  - {from: s, to: d, messages: 20, size: 200, interval: 100ms}
faults:
  - {kind: flood, router: x, toward: y, rate: 5Mbps}
require:
  - {metric: delivery_ratio, at_least: 5%} # the first messages find the queue still short
expect: {liveness: violated}
