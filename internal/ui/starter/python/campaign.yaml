# A search for attacks, on random networks with random liars:
#   orchestrator campaign campaign.yaml --program "python3 protocol.py"
protocols: [mine]
scenarios: 100
