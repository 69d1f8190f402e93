# For `orchestrator plan osma`. Each path lists its relays.
version: 1
demand: 2
reserve: 300
paths:
  - - {router: a1, capacity: 10, cost: {kind: polynomial, coefficients: [1, 1]}}
    - {router: a2, capacity: 10, cost: {kind: polynomial, coefficients: [1, 1]}}
  - - {router: b, capacity: 10, cost: {kind: polynomial, coefficients: [2, 2]}}
