# Table I, "efficient instantiation": what a message of 1,000 bytes costs on 8 hops when nothing fails.
version: 1
experiment:
  topology: {generate: {kind: line, routers: 9}}
  protocol: br1
  flows: [{from: r0, to: r8, messages: 20}]
sweep:
  protocol: [odsbr, akwk, hk, br1, br2, br3]
