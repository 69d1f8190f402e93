# A lab for `orchestrator up`. GTSR splits the packets between two paths of 2 Mbit/s, of 20 ms and 40 ms.
# With `protocol: ecmp` they all take the short one, which fails the last requirement.
version: 1
topology:
  links: [[s, a], [a, d], [s, b], [b, c], [c, e], [e, d]]
  delay: 10ms
  rate: 2Mbps
protocol: gtsr-offline
ip: [s, d]
require:
  - {metric: delivery_ratio, at_least: 80%} # TCP overfills the queues
  - {metric: worst_share_1, at_most: 75%}
