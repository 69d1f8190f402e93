# Table I, "fully Byzantine": up to three relays collude, and the links and the ends are sound.
version: 1
scenarios: 1000 # quick: 60
protocols: [odsbr, akwk, hk, br1, br2, br3]
adversary:
  max_corrupt: 3
  restarts: false
  faults: [byzantine, crash, drop, delay, evade, frame, tamper, replay, forge, misroute, bad-ack, take-turns, cover, wormhole, rush]
