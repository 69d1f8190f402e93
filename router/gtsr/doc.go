// Package gtsr implements game-theoretic stochastic routing, from Bohacek, Hespanha, Lee, Lim and Obraczka, "Game
// Theoretic Stochastic Routing for Fault Tolerance and Security in Computer Networks".
//
// With a fixed path, an attacker on one link sees every packet. In GTSR, each router draws each packet's next hop at
// random. The probabilities solve a zero-sum game against an attacker who scans packets, so they limit what the best
// attack can catch. GTSR detects nothing and resends nothing.
//
// # The two games
//
// In an [OfflineGame], the attacker picks one link or router in advance. The solution is a maximum flow from the
// source to the destination. ε trades spread for length: 0 spreads packets as widely as helps, and a large ε keeps
// them to the shortest paths.
//
// In an [OnlineGame], the attacker picks a link at every router that the packet reaches, and a packet that is caught
// loses time. The solution gives each router a cost-to-go, as shortest-path routing does. With nothing at stake it
// is equal-cost multipath (ECMP), which is GTSR's baseline.
//
// Both games can be solved on their own. [Protocols] returns the routers that forward by the solutions.
//
// # Reading the code
//
//	gtsr.go     the routers; start here
//	offline.go  the off-line game, as a flow with gains
//	online.go   the on-line game, solved from the whole topology
//	vectors.go  the on-line game, solved by exchanging distance vectors
package gtsr
