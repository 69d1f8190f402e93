# The router on the short path drops everything, so the copies on the long path must get through.
topology:
  links: [[s, a], [a, d], [s, b], [b, c], [c, d]]
protocol: mine
flows:
  - {from: s, to: d, messages: 10, interval: 10ms}
faults:
  - {kind: drop, router: a}
