// Package daemon is the main function of a router, for every backend but the simulator.
//
// A router binary must contain the protocol that it runs. To run your own in processes or containers, give your module
// a cmd/router that passes it to [Main]:
//
//	func main() { daemon.Main(flood.Protocol) }
//
// Pass the same protocols as your orchestrator passes to lab.Main. The orchestrator builds and starts this command by
// itself. The package is apart from lab so that a router stays small: it has no Docker client and no reports.
//
// The flags choose one of four modes:
//
//	--config FILE --keys FILE      a router started by hand, from the files of `orchestrator provision`
//	--controlled ADDRESS           a router that takes the orchestrator's commands on standard input
//	--agent ADDRESS --secret FILE  for Swarm and Compose: waits for an orchestrator, and starts a router for it
//	--gateway                      for Swarm: carries the orchestrator's connections into the routers' network
//
// After a failure, the exit code is 2 if the input was bad, and otherwise 3.
package daemon
