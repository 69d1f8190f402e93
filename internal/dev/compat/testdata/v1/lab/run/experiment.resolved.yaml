version: 1
seed: 1
protocol: {name: "br2", signature: ecdsa-p256, window: 256, paths: shortest, k: 2, epsilon: 0, threshold: 0, mark_lifetime: 30s, delta: 200ms}
flows:
  - {from: "s", to: "d", messages: 2, size: 1000, interval: 10ms, start: 46ms}
  - {from: "s", to: "d", messages: 1, size: 1000, interval: 10ms, start: 237ms}
faults:
  - {kind: drop, routers: ["b"], optional: true, at: 192ms}
topology:
  routers:
    - "s"
    - "a"
    - "b"
    - "d"
  links:
    - ["s", "a"]
    - ["a", "b"]
    - ["b", "d"]
    - {ends: ["s", "d"], delay: 4ms, cost: 9}
