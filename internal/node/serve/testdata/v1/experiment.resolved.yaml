version: 1
seed: 1
protocol: {name: "br1", signature: ecdsa-p256, threshold: 0, window: 256, mark_lifetime: 30s}
flows:
  - {from: "s", to: "d", messages: 100, size: 1000, interval: 10ms, start: 0s}
topology:
  routers:
    - "s"
    - "d"
  links:
    - ["s", "d"]
