version: 1
seed: 1
protocol: {name: "br2", signature: ecdsa-p256, window: 256, paths: shortest, k: 2, epsilon: 0, threshold: 0, mark_lifetime: 30s}
flows:
  - {from: "s", to: "d", messages: 1, size: 1000, interval: 10ms, start: 0s}
topology:
  routers:
    - "s"
    - "d"
  links:
    - ["s", "d"]
