version: 1
seed: 1
protocol: {name: "br2", signature: ecdsa-p256, window: 256, paths: shortest, k: 2, epsilon: 0, threshold: 0, mark_lifetime: 30s}
flows:
  - {from: "s", to: "d", messages: 20, size: 1000, interval: 10ms, start: 0s}
faults:
  - {kind: cover, routers: ["a", "c"], suspect: swallow}
topology:
  routers:
    - "s"
    - "a"
    - "b"
    - "c"
    - "d"
    - "e"
  links:
    - ["s", "a"]
    - ["a", "b"]
    - ["b", "c"]
    - ["c", "d"]
    - ["s", "e"]
    - {ends: ["e", "d"], delay: 4ms, cost: 9}
