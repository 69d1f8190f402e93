// Package br implements BR1, BR2 and BR3 from Goenka, Duan and Zhang, "A Formal Treatment of Efficient Byzantine
// Routing Against Fully Byzantine Adversary", and the three earlier protocols that its section IV reviews.
// docs/protocols.md lists where it departs from the paper, and why.
//
// These protocols deliver a message even though some routers drop, alter or forge packets. The source chooses the
// whole path. When an attempt fails, it traces the loss to one link that has a faulty end, and routes around it.
//
// # One attempt
//
// On a path p₀…pₙ:
//
//  1. The source sends ROUTE with a MAC chain, one tag for each later router.
//  2. Each relay checks and strips its tag, passes ROUTE on and starts a timer.
//  3. The destination delivers and answers with ACK, under a MAC chain (BR1) or a signature (BR2).
//  4. A relay passes back the first valid ACK or SUSPECT. If its timer comes
//     first, it signs a SUSPECT against its successor.
//  5. The source marks the link that a SUSPECT names, and retries around it.
//
// The source cannot tell whether the accuser or the accused is lying. That is why it marks a link, not a router.
// Both ends of a marked link are called potentially faulty.
//
// # The variants
//
// [BR1] assumes an honest destination, and [BR2] does not. [BR3] runs without relay timers or signatures (mode 1,
// [router.EndToEnd]) until an attempt fails, and then as BR2 does (mode 2, [router.HopByHop]).
//
// The earlier protocols are [ODSBR], [AKWK] and [HK]. They share as much of this code as their descriptions allow,
// so that a comparison shows only what the paper says is different.
//
// # Reading the code
//
//	br.go       the checks that every packet passes; start here
//	source.go   steps 1 and 5: attempts, retries and hedging
//	relay.go    steps 2 to 4
//	frame.go    MAC chains
//	marks.go    how losses become marks
//	routes.go   how marks become paths
//	history.go  round trips, and BR3's choice of mode
//	probes.go   ODSBR's binary search
//	variant.go  all that differs between the protocols
package br
