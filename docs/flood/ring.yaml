# One side of a ring drops everything, and the other side delivers it.
topology: {links: [[s, a], [a, d], [s, b], [b, c], [c, d]]}
protocol: flood
flows: [{from: s, to: d, messages: 20}]
faults: [{kind: drop, router: a}]
