# Three independent paths join 7 to 9, so at ε = 0 a tap on any one link sees a
# third of the packets at most. Raise epsilon to 100 and it sees them all,
# which fails the last requirement.
# The network is a reconstruction from the paper's text, not its figure.
version: 1
topology:
  links: [[7, 6], [6, 9], [7, 10], [10, 2], [2, 9], [7, 3], [3, 1], [3, 4], [1, 5], [4, 5], [4, 8], [1, 8], [5, 8], [8, 9]]
protocol: {name: gtsr-offline, epsilon: 0}
flows:
  - {from: 7, to: 9, messages: 300, interval: 4ms}
faults:
  - {kind: eavesdrop, link: [6, 9]}
require:
  - {metric: delivery_ratio, at_least: 99%}
  - {metric: worst_share_1, at_most: 45%} # a third, and room for chance
