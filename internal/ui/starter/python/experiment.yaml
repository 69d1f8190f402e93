# One run, with an attack that you choose:
#   orchestrator run experiment.yaml --backend sim --program "python3 protocol.py"
topology:
  links: [[s, a], [a, d], [s, b], [b, c], [c, d]]
protocol: mine # the name that protocol.py gives itself
flows:
  - {from: s, to: d, messages: 10, size: 32, interval: 10ms}
faults:
  - {kind: tamper, router: a} # or drop, delay, replay, crash and others
