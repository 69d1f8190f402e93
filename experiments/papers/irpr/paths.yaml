# Figures 2 to 5: all pairs of random networks. With the links that connect them, their mean degree is 2.8.
version: 1
model:
  kind: paths
  topology: {generate: {kind: erdos-renyi}}
sweep:
  topology.generate:
    - {kind: erdos-renyi, routers: 10, probability: 0.300}
    - {kind: erdos-renyi, routers: 20, probability: 0.141}
    - {kind: erdos-renyi, routers: 40, probability: 0.068}
  k: [2, 3, 4]
repetitions: 50 # quick: 3
