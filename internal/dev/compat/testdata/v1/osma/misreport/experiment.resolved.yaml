version: 1
seed: 1
protocol: {name: "osma", signature: ecdsa-p256, window: 256, k: 8, reserve: 1000, tolerance: 0, centre: "d", offer: {capacity: 10, available: 10, cost: {kind: polynomial, coefficients: [1, 1]}}, offers: [{router: "b", capacity: 10, available: 10, cost: {kind: polynomial, coefficients: [2, 2]}}]}
flows:
  - {from: "s", to: "d", messages: 8, size: 1000, interval: 10ms, start: 0s, demand: 2}
faults:
  - {kind: misreport, routers: ["a1", "a2"], cost: {kind: polynomial, coefficients: [0, 1]}, bandwidth: 1}
topology:
  routers:
    - "s"
    - "a1"
    - "a2"
    - "d"
    - "b"
  links:
    - ["s", "a1"]
    - ["a1", "a2"]
    - ["a2", "d"]
    - ["s", "b"]
    - ["b", "d"]
