version: 1
seed: 1
protocol: {name: "flood", signature: ecdsa-p256, window: 256, claims: [liveness, safety], rounds: 1, deltas_per_hop: 2, signings_per_hop: 0}
flows:
  - {from: "s", to: "d", messages: 3, size: 1000, interval: 10ms, start: 0s}
faults:
  - {kind: drop, routers: ["a"]}
topology:
  routers:
    - "s"
    - "a"
    - "d"
    - "b"
    - "c"
  links:
    - ["s", "a"]
    - ["a", "d"]
    - ["s", "b"]
    - ["b", "c"]
    - ["c", "d"]
