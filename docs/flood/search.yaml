scenarios: 200
protocols: [flood]
adversary: {max_corrupt: 1}
