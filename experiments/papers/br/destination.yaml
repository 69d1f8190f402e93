# Table I, "Byzantine destination": the destination lies, and nothing else goes wrong.
version: 1
scenarios: 1000 # quick: 60
protocols: [odsbr, akwk, hk, br1, br2, br3]
traffic: {max_flows: 1, max_messages: 4}
adversary:
  max_corrupt: 1
  destination: always
  restarts: false
  faults: [byzantine, drop, delay, evade, replay, misroute, bad-ack]
