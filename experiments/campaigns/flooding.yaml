# Looks for a broken promise where every link queues fairly. The search then floods too, beside its other faults.
version: 1
seed: 1
scenarios: 2000 # for each protocol
protocols: [br1, br2, br3]
topologies:
  - {generate: {kind: ring, routers: 8}, queueing: fair}
  - {generate: {kind: grid, routers: 12}, queueing: fair}
  - {generate: {kind: barabasi-albert, routers: 10, attach: 1}, queueing: fair, queue: 50}
  - links: [[s, a], [x, a], [w, a], [a, b], {ends: [b, c], rate: 1Mbps}, [c, d], [c, y]]
    queueing: fair
