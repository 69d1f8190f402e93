version: 1
seed: 1
protocol: {name: "gtsr-online", signature: ecdsa-p256, window: 256, scan: 0.1, penalty: 45, update: 100ms}
flows:
  - {from: "s", to: "d", messages: 8, size: 1000, interval: 10ms, start: 500ms}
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
