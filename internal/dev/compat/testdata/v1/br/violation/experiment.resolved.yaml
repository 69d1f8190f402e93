version: 1
seed: 1
protocol: {name: "br1", signature: ecdsa-p256, window: 256, paths: shortest, k: 2, epsilon: 0, threshold: 0, mark_lifetime: 30s}
flows:
  - {from: "s", to: "d", messages: 1, size: 1000, interval: 10ms, start: 0s}
faults:
  - {kind: bad-ack, routers: ["d"]}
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
