# Looks for any way to make BR1, BR2 or BR3 break a promise while the ends are honest.
version: 1
seed: 1
scenarios: 100000 # for each protocol
protocols: [br1, br2, br3]
adversary: {max_corrupt: 3}
