protocols: [mine]
scenarios: 50
