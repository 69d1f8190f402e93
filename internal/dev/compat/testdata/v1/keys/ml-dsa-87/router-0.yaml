version: 1
experiment: "experiment.resolved.yaml"
router: "s"
listen: "127.0.0.1:7000"
peers:
  "d": "127.0.0.1:7001"
