# Figures 5 (left) and 7: what taps see, and the delay, at 4 Mb/s.
# The network is a reconstruction from the paper's text: three independent paths from 7 to 9,
# among them 7-6-9 and 7-10-2-9, and router 3 as far from 9 as router 10 but with several ways on.
version: 1
experiment:
  topology:
    links: [[7, 6], [6, 9], [7, 10], [10, 2], [2, 9], [7, 3], [3, 1], [1, 9], [3, 4], [4, 9], [3, 5], [5, 8], [8, 9]]
    delay: 20ms
    rate: 10Mbps
    queue: 200
  protocol: gtsr-offline
  flows:
    - from: 7
      to: 9
      messages: 2000 # quick: 500
      size: 948 # with its headers, a packet has up to 1,000 bytes
      interval: 2ms
sweep:
  protocol.epsilon: [0, 0.1, 1, 10, 100]
repetitions: 10 # quick: 3
