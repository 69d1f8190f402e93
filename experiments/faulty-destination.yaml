# The destination spoils the first relay's tag in each ACK. Under BR1 that honest
# relay then accuses its honest successor. Try br2 or br3, without the expect line.
version: 1
topology:
  generate: {kind: line, routers: 5}
protocol: br1
flows:
  - {from: r0, to: r4, messages: 10}
faults:
  - {kind: bad-ack, router: r4}
require:
  - {metric: delivery_ratio, at_least: 100%} # the messages arrive; only their ACKs are spoilt
expect: {accuracy: violated}
