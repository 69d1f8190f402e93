version: 1
seed: 1
protocol: {name: "irpr", signature: ecdsa-p256, window: 256, k: 2, hop_limit: 64}
flows:
  - {from: "s", to: "d", messages: 6, size: 1000, interval: 10ms, start: 0s}
topology:
  routers:
    - "s"
    - "a"
    - "b"
    - "d"
    - "e"
    - "f"
  links:
    - ["s", "a"]
    - ["a", "b"]
    - ["b", "d"]
    - {ends: ["s", "e"], delay: 4ms, cost: 2}
    - ["e", "b"]
    - ["a", "f"]
    - {ends: ["f", "d"], delay: 4ms, cost: 2}
