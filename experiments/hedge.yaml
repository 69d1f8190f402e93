# A relay starts to drop. With the hedge a message is resent on the other path
# after one and a half round trips; the accusation still waits for its timer.
version: 1
topology:
  generate: {kind: disjoint-paths, paths: 2, hops: 10}
# With the simulator's own Δ of 5 ms, the timer would run out before the hedge.
protocol: {name: br1, hedge: true, delta: 100ms}
flows:
  - {from: r0, to: r1, messages: 10, interval: 100ms}
faults:
  - {kind: drop, router: {relay: 5}, at: 450ms}
require:
  - {metric: delivery_ratio, at_least: 100%}
  - {metric: accusations, at_least: 1}
  - {metric: recovery_time_max, at_most: 1s} # about 200 ms, and 1.3 s without the hedge
