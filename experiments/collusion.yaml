# Two colluders sit on the shortest path. The far one drops every message, and
# the near one swallows the SUSPECT that would expose it. BR1 accuses a link of
# the near one and delivers everything along the longer path.
#
#   source ── a ── b ── c ── d ── destination
#     └─ e ── f ── g ── h ── i ──────┘
version: 1
topology:
  links:
    - [source, a]
    - [a, b]
    - [b, c]
    - [c, d]
    - [d, destination]
    - [source, e]
    - [e, f]
    - [f, g]
    - [g, h]
    - [h, i]
    - [i, destination]
protocol: br1
flows:
  - {from: source, to: destination}
faults:
  - {kind: cover, routers: [b, d]}
require:
  - {metric: delivery_ratio, at_least: 100%}
  - {metric: accusations, at_least: 1}
