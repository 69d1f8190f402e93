# GTSR's baseline: each router draws evenly among its neighbours on shortest paths.
version: 1
topology:
  generate: {kind: grid, rows: 2, columns: 3}
protocol: ecmp
flows:
  - {from: r0, to: r5}
