# Figure 5 (right): what taps see, on the network of offline.yaml.
version: 1
experiment:
  topology:
    links: [[7, 6], [6, 9], [7, 10], [10, 2], [2, 9], [7, 3], [3, 1], [1, 9], [3, 4], [4, 9], [3, 5], [5, 8], [8, 9]]
    delay: 20ms
    rate: 10Mbps
    queue: 200
  protocol: {name: gtsr-online, scan: 10%}
  flows:
    - from: 7
      to: 9
      messages: 2000 # quick: 300
      size: 948 # with its headers, a packet has up to 1,000 bytes
      interval: 2ms
sweep:
  protocol.penalty: [0, 10, 45, 100, 1000]
repetitions: 10 # quick: 2
