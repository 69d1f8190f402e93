# Figure 6: losses against the sending rate, from 5 to 40 Mb/s, on the network of offline.yaml.
version: 1
experiment:
  topology:
    links: [[7, 6], [6, 9], [7, 10], [10, 2], [2, 9], [7, 3], [3, 1], [1, 9], [3, 4], [4, 9], [3, 5], [5, 8], [8, 9]]
    delay: 20ms
    rate: 10Mbps
    queue: 200 # quick: 20
  protocol: gtsr-offline
  flows:
    - from: 7
      to: 9
      messages: 20000 # quick: 1500
      size: 948 # with its headers, a packet has up to 1,000 bytes
      interval: 1ms
sweep:
  protocol.epsilon: [0, 1, 100] # quick: [0, 100]
  flows.1.interval: [1600us, 800us, 667us, 500us, 400us, 320us, 267us, 240us, 200us] # quick: [800us, 500us, 267us, 200us]
repetitions: 3 # quick: 2
