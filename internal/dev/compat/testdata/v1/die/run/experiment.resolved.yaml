version: 1
seed: 1
protocol: {name: "die", signature: ecdsa-p256, window: 256, update: 100ms, poll: 20ms, lifetime: 300ms, trigger: 0.9, alpha: 0.99, beta: 0.9}
flows:
  - {from: "s", to: "d", messages: 8, size: 1000, interval: 20ms, start: 0s}
  - {from: "s", to: "d", messages: 4, size: 1000, interval: 10ms, start: 150ms}
topology:
  routers:
    - "s"
    - "a"
    - "d"
    - "b"
  links:
    - ["s", "a"]
    - ["a", "d"]
    - ["s", "b"]
    - ["b", "d"]
