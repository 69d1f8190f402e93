package experiment

// DefaultQueue is how many packets may wait for a link that has a rate, unless the topology says.
const DefaultQueue = 1000
