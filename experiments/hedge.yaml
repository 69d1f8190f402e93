# A relay starts to drop. With the hedge a message is resent on the other path
# after one and a half round trips; the accusation still waits for its timer.
version: 1
topology:
  generate: {kind: disjoint-paths, paths: 2, hops: 10}
protocol: {name: br1, hedge: true}
flows:
  - {from: r0, to: r1, messages: 10, interval: 100ms}
faults:
  - {kind: drop, router: {relay: 5}, at: 450ms}
