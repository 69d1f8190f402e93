# akwk accuracy (framing), from scenario 1: message 1 from r3 to r0, attempt 1: r3 accused r0, but it kept to the protocol.
version: 1
seed: 2569511218
protocol: {name: "akwk", signature: ecdsa-p256, window: 256, threshold: 0, mark_lifetime: 30s}
flows:
  - {from: "r3", to: "r0", messages: 1, size: 1000, interval: 10ms, start: 0s}
faults:
  - {kind: frame, routers: ["r2"]}
topology:
  routers:
    - "r0"
    - "r2"
    - "r3"
  links:
    - ["r0", "r2"]
    - ["r2", "r3"]
