# BR2 keeps every property under these attacks. How much can two routers slow it down?
version: 1
experiment:
  topology: {generate: {kind: grid, rows: 4, columns: 4}}
  protocol: br2
  flows: [{from: r0, to: r10, messages: 20}, {from: r3, to: r9, messages: 20}]
worst: {metric: latency_mean, keep: 3}
adversary: {max_corrupt: 2}
scenarios: 300
