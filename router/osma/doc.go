// Package osma implements the optimal, strategy-proof multi-path assignment of Wu, Zhong and Liu, "An Optimal,
// Strategy-Proof Scheme for Multi-Path Traffic Assignment in Non-Cooperative Networks".
//
// Relays here are selfish, not malicious. Each declares its bandwidth and its cost, and would lie if that paid. OSMA
// divides a flow among paths at the least total cost. It pays each relay its declared cost, plus what its path saves
// the source. A relay that lies alone then gains nothing, and an honest one never makes a loss.
//
// A [Market] is that calculation on its own: [Market.Assign] is OSMA, and [Market.SplitEqually] and
// [Market.CheapestPath] are its baselines. [Protocols] returns routers that carry it out with real packets.
//
// # One request
//
// Each flow is one request:
//
//  1. The source sends a query along each of some node-disjoint paths. Each
//     relay adds its signed offer, and the destination sends them back.
//  2. The source divides the demand, and sends its messages in those shares.
//  3. The source asks along each path for a receipt, which the destination signs.
//  4. The source sends the offers and the receipt to the credit clearance
//     centre, which checks them, works out the payments itself and books them.
//
// # Reading the code
//
// Start with market.go. Each role then has a file: source.go, relay.go, destination.go and centre.go. osma.go hands
// each packet to its role, and messages.go encodes and signs the control packets.
package osma
