# Looks for a broken promise where links lose packets, queues are short, and often no path stays whole.
# A few scenarios overload a queue and are inconclusive, so the whole campaign exits with 3.
version: 1
seed: 1
scenarios: 50000 # for each protocol
protocols: [br1, br2, br3]
topologies:
  - {links: [[s, a], [a, b], [b, d]]}
  - {links: [[s, a], [a, b], [b, c], [c, d]], loss: 10%}
  - {generate: {kind: ring, routers: 8}, loss: 5%}
  - {generate: {kind: grid, routers: 12}, loss: 1%}
  - {generate: {kind: barabasi-albert, routers: 10}, loss: 5%}
  - {generate: {kind: ring, routers: 6}, rate: 1Mbps, queue: 3}
adversary: {max_corrupt: 2, faults: [cut, loss, reshape, crash, drop, frame, byzantine]}
