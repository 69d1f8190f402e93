version: 1
experiment: "experiment.resolved.yaml"
router: "d"
listen: "127.0.0.1:7001"
peers:
  "s": "127.0.0.1:7000"
