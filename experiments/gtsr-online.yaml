# The routers solve the on-line game among themselves, and again when a link is cut and restored.
version: 1
topology:
  generate: {kind: grid, rows: 2, columns: 3}
protocol: {name: gtsr-online, scan: 10%, penalty: 45, update: 100ms}
flows:
  - {from: r0, to: r5, messages: 280}
faults:
  - {kind: cut, link: [r2, r5], at: 800ms, for: 1s}
require:
  - {metric: delivery_ratio, at_least: 90%}
