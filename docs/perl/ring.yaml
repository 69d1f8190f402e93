# The router on the short path changes each message, so the copies on the long path must get through.
topology:
  links: [[s, a], [a, d], [s, b], [b, c], [c, d]]
protocol: flooding
flows:
  - {from: s, to: d, messages: 10, size: 32, interval: 10ms}
faults:
  - {kind: tamper, router: a}
