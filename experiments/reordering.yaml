# Two reliable transfers, one after the other, over paths of unequal length.
# SACK takes the reordering for loss and keeps slowing down; TCP-PR does not.
version: 1
topology:
  links: [[s, a], [a, d], [s, b], [b, c], [c, e], [e, d]]
  delay: 10ms
  rate: 2Mbps
protocol: gtsr-offline
flows:
  - {from: s, to: d, messages: 200, transfer: tcp-pr}
  - {from: s, to: d, messages: 200, transfer: sack, start: 1s}
