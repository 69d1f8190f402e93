# Only the lie, so that any loop is its work.
scenarios: 30
protocols: [dv]
adversary: {max_corrupt: 1, faults: [false-advertisement], restarts: false}
