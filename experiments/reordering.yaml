# Two reliable transfers, one after the other, over paths of unequal length.
# SACK takes the reordering for loss and keeps slowing down; TCP-PR does not.
version: 1
topology:
  links: [[s, a], [a, d], [s, b], [b, c], [c, e], [e, d]]
  delay: 10ms
  rate: 2Mbps
protocol: gtsr-offline
flows:
  - {from: s, to: d, messages: 200, transfer: tcp-pr}
  - {from: s, to: d, messages: 200, transfer: sack, start: 1s}
require:
  - {metric: delivery_ratio, at_least: 95%}
  - {metric: throughput, flow: 1, at_least: 1.2Mbps}
  - {metric: throughput, flow: 2, at_most: 2Mbps}
  - {metric: worst_share_1, at_most: 75%} # both paths are used
