# The search is told no attack. It finds those of the BR paper, and some more.
version: 1
seed: 1
scenarios: 300
protocols: [odsbr, akwk, hk, br1, br2, br3]
adversary: {max_corrupt: 3, destination: true}
