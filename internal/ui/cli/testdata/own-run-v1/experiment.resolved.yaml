version: 1
seed: 1
protocol: {name: "flood", signature: ecdsa-p256, window: 256, claims: [liveness, safety], rounds: 1, deltas_per_hop: 2, signings_per_hop: 0}
flows:
  - {from: "s", to: "d", messages: 2, size: 16, interval: 10ms, start: 0s}
faults:
  - {kind: drop, routers: ["a"], for: 5ms}
topology:
  routers:
    - "s"
    - "d"
    - "a"
  links:
    - {ends: ["s", "d"], delay: 30ms}
    - ["s", "a"]
    - ["a", "d"]
