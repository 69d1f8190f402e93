version: 1
scenarios: 4
protocols: [akwk, br2]
topologies: [{generate: {kind: ring, routers: 6}}]
adversary: {max_corrupt: 1, faults: [frame], restarts: false}
