// Package lab is how Go programs use byzlab. It runs experiments on the built-in protocols and on your own.
//
// # Running an experiment
//
// An experiment is a YAML file with a topology, a protocol, flows of messages and faults. [Run] runs such a file, and
// [RunText] its text. By default the routers are simulated and nothing is stored, which suits a test:
//
//	result, err := lab.RunText(t.Context(), experiment, lab.Options{})
//	if err != nil {
//		t.Fatal(err) // the input is bad, a protocol panicked, or the host failed
//	}
//	if err := result.Err(); err != nil {
//		t.Error(err) // a verdict is not as expected, or a fault never fired
//	}
//
// The [Result] has a [Verdict] on each [Property], with a sentence of evidence. Set Options.Out to keep the trace and
// the report too, and Options.Backend to run each router in a process or a container.
//
// # Testing your own protocol
//
// Describe the protocol with a [router.Definition], and pass that in Options.Protocols. An experiment can then name
// it, and it meets the same faults and judges as a built-in one. A Definition can also bring options that experiments
// set, properties that get a verdict in each run, and metrics. The example "OwnProtocol" has one of each.
//
// # Building your own commands
//
// [Main] is the whole orchestrator command, with campaigns and reports. To use it with your protocol, give your module
// two main packages:
//
//	func main() { lab.Main(flood.Protocol) }    // cmd/orchestrator
//	func main() { daemon.Main(flood.Protocol) } // cmd/router
//
// The simulator needs only the first. The other backends start the second once for each router; see
// [byzlab/lab/daemon]. docs/own-protocol.md is a tutorial.
package lab
