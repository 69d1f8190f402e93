version: 1
seed: 1
protocol: {name: "gtsr-offline", signature: ecdsa-p256, window: 256, epsilon: 0, attack: link, scan: 1}
flows:
  - {from: "s", to: "d", messages: 12, size: 1000, interval: 10ms, start: 0s}
faults:
  - {kind: eavesdrop, link: ["a", "d"]}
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
