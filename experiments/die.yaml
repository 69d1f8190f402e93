# Connections come and go between s and d. Each keeps the path that looked least
# loaded when it began, and idle links are advertised as busier than they are.
version: 1
topology:
  links: [[s, a], [a, d], [s, b], [b, d]]
protocol: {name: die, update: 300ms, poll: 50ms}
flows:
  - {from: s, to: d, messages: 60}
  - {from: s, to: d, messages: 60, start: 200ms}
  - {from: s, to: d, messages: 30, start: 1s}
require:
  - {metric: delivery_ratio, at_least: 99%}
  - {metric: route_changes, at_least: 1} # a new connection avoids the loaded path
  - {metric: worst_share_1, at_most: 80%} # so no link carries them all
