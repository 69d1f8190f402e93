# The size of the paper's lab, with a timing, a framing and a collusion fault, each on a flow of its own.
version: 1
seed: 7
topology:
  generate: {kind: regular, routers: 50, degree: 3}
protocol: br1
flows:
  - {from: r0, to: r12, messages: 50, interval: 30ms}
  - {from: r1, to: r10, messages: 50, interval: 30ms}
  - {from: r2, to: r18, messages: 50, interval: 30ms}
faults:
  - {kind: delay, router: {relay: 2}, flow: 1}
  - {kind: frame, router: {relay: 3}, flow: 2}
  - {kind: take-turns, routers: {random: 2}, flow: 3}
require:
  - {metric: delivery_ratio, at_least: 100%}
  - {metric: accusations, at_least: 3} # one or more for each fault
