# m lures a's traffic for d, though its own way there leads back through a.
topology: {links: [[s, a], [a, b], [b, d], [a, m]]}
protocol: {name: dv, verify: none, period: 100ms}
flows: [{from: s, to: d, messages: 10}]
faults: [{kind: false-advertisement, router: m, distance: 0}]
