# Figures 1 to 3 and 6: each routing against the load. A delay of 2 ms is that of the paper's mean link, 400 km.
version: 1
model:
  kind: connections
  topology: {generate: {kind: regular, routers: 24, degree: 3}, rate: 8Mbps, delay: 2ms}
  routing: sp
  load: 3.7Mbps
  duration: 2000s # quick: 200s
sweep:
  routing:
    - sp
    - md-ideal
    - {name: md, update: 40s, poll: 15s}
    - {name: md, update: 200s, poll: 65s}
    - {name: die, update: 40s, poll: 15s}
    - {name: die, update: 200s, poll: 65s}
  load: [1Mbps, 2Mbps, 3Mbps, 3.7Mbps, 4.5Mbps, 5.5Mbps, 6.5Mbps, 7.5Mbps, 8.5Mbps] # quick: [2Mbps, 3.7Mbps, 15Mbps]
repetitions: 10 # quick: 2
