# The experiment of this Compose project. To make the programs and the keys, and run it:
#   orchestrator compose experiment.yaml --out .
#   docker compose up --exit-code-from controller
#   docker compose down
# a and c collude on the short path: c drops every message, and a swallows the SUSPECT of b.
version: 1
topology:
  links: [[s, a], [a, b], [b, c], [c, d], [s, e], {ends: [e, d], cost: 9}]
protocol: br2
flows:
  - {from: s, to: d, messages: 20}
faults:
  - {kind: cover, routers: [a, c]}
