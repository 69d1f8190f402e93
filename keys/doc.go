// Package keys holds a lab's secrets: an HMAC-SHA-256 key for every two routers, and a signing key pair for each.
//
// Three types follow the keys from where they are made to where they are used:
//
//	Dealer ── Bundle(id) ──▶ Bundle ── Ring() ──▶ Ring
//	   └───────────────────── Ring(id) ────────────┘
//
// A [Dealer] knows all keys, and stays with the orchestrator. A [Bundle] has one router's secrets and everybody's
// public key. It can be sent to that router, or stored as a key file. A [Ring] is what a protocol uses. The
// simulator runs all routers in one process, so it takes their rings straight from the dealer.
//
// # Tags and signatures
//
// A [Tag] is a MAC under the key that two routers share. It is cheap, but it convinces only those two, because
// either could have made it. A signature costs far more, and any router can check it. Every [Scheme] signs
// deterministically, so that a simulation repeats exactly.
//
// A ring holds no other router's secrets. An adversary that has the rings of the corrupt routers therefore cannot
// sign for an honest router, or make a tag between two honest ones.
package keys
