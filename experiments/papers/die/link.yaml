# Figures 4 and 5: the connections on one link, every 10 s.
version: 1
model:
  kind: connections
  topology: {generate: {kind: regular, routers: 24, degree: 3}, rate: 8Mbps, delay: 2ms}
  routing: {name: md, update: 200s, poll: 65s}
  load: 3.7Mbps
  duration: 4000s # quick: 1000s
  samples: 400 # quick: 100
sweep:
  routing.name: [md, die]
