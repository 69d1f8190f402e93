# Figure 8: one long reliable transfer, on the network of offline.yaml.
version: 1
experiment:
  topology:
    links: [[7, 6], [6, 9], [7, 10], [10, 2], [2, 9], [7, 3], [3, 1], [1, 9], [3, 4], [4, 9], [3, 5], [5, 8], [8, 9]]
    delay: 20ms
    rate: 10Mbps
    queue: 100
  protocol: gtsr-offline
  flows:
    - from: 7
      to: 9
      messages: 20000 # quick: 1000
      size: 948 # with its headers, a packet has up to 1,000 bytes
      transfer: sack
sweep:
  flows.1.transfer: [sack, tcp-pr]
  protocol.epsilon: [0, 0.1, 1, 10, 100] # quick: [0, 1, 100]
repetitions: 4 # quick: 2
