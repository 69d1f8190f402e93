// Package die implements minimum-distance routing and the deceptive information exchange (DIE) of Casetti, Mellia,
// Munafò and Racca, "Routing with Deceptive Information".
//
// In minimum-distance routing, routers flood the number of connections on each of their links. A source gives each
// new connection the path that looks least loaded, and keeps it there.
//
// Advertisements go stale. Until the next one, every source picks the same idle link and overloads it, and then all
// leave it together. DIE damps this oscillation: a link below its average load is advertised as nearer to that
// average. The deception is part of the protocol, and is no attack.
//
// # Two ways to run it
//
// [Protocols] returns routers that exchange real packets, on any backend. A [Model] is the paper's flow-level
// simulation, which has connections but no data packets, and so can cover hours of traffic. Both use the same code
// to advertise loads and to choose paths.
//
// # Reading the code
//
//	linkstate.go  what is advertised, and how paths follow from it; start here
//	die.go        the router
//	model.go      the flow-level simulation
//	sharing.go    max-min fair rates, for the model
package die
