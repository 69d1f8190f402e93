# GTSR's baseline: each router draws evenly among its neighbours on shortest paths.
version: 1
topology:
  generate: {kind: grid, rows: 2, columns: 3}
protocol: ecmp
flows:
  - {from: r0, to: r5}
require:
  - {metric: delivery_ratio, at_least: 99%}
  - {metric: worst_share_1, at_most: 90%} # the busiest link should carry 75%
