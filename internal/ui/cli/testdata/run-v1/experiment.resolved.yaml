version: 1
seed: 1
protocol: {name: "br3", signature: ecdsa-p256, window: 1, paths: shortest, k: 2, epsilon: 0, threshold: 0, mark_lifetime: 30s}
flows:
  - {from: "s", to: "d", messages: 2, size: 1000, interval: 10ms, start: 0s}
faults:
  - {kind: tamper, routers: ["a"], part: payload, for: 20ms}
  - {kind: cut, link: ["b", "d"]}
  - {kind: crash, routers: ["b"], at: 400ms, for: 1ms}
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
