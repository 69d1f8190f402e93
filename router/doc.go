// Package router defines what a routing protocol is in byzlab.
//
// # Protocols
//
// A [Protocol] is a state machine that does no I/O. A driver tells it of one thing at a time: a message from the
// application, a packet from a neighbour, or a timer. It answers by calling the [Env] that it is handed:
//
//	application ── Accept ──▶ ┌──────────┐ ── Env.Send ─────▶ neighbours
//	neighbours ─── Receive ─▶ │ Protocol │ ── Env.Deliver ──▶ application
//	clock ──────── Timeout ─▶ └──────────┘ ── Env.Report ───▶ trace
//
// It starts no goroutine, opens no socket and reads no clock, so the same code runs in a container, in a process and
// in the simulator. Time stands still during a call. Each router has a Protocol of its own, made from a [Config].
//
// # Messages and attempts
//
// A [Message] is what the application wants carried. An [Attempt] is one try at carrying it along one path. A retry
// is a new attempt for the same message. Both are numbered within a [Stream], which is the traffic from one start of
// a source to one destination.
//
// The driver records packets and deliveries by itself. The protocol reports an [Event] for what only it can know,
// such as the path of an attempt or the link that it accuses.
//
// # Definitions
//
// A [Definition] makes a protocol available to experiments. It has a name, a constructor, and the [Claims] that say
// which of liveness, safety, detection and accuracy the protocol promises. It may also add four things of its own:
//
//   - Options are settings that an experiment gives by name. Each [Option] has a type, a default and bounds. The
//     checked [Values] reach each router in its Config.
//   - Attacks are faults made for this protocol. Each [FaultKind] makes an [Attacker], which sees a corrupt router's
//     packets and returns those that go on in their place.
//   - Properties are promises beyond the standard four. Each [Property] makes a [Judge], which sees every [Fact] of a
//     run and then gives a [Ruling].
//   - Metrics are figures for results and sweeps. Each [Metric] makes a [Meter], which sees the same facts.
//
// # Faults
//
// A Protocol has no notion of being faulty: package faults wraps an honest one. The standard faults can lose, hold,
// repeat, misdirect and damage any protocol's packets. To make packets as well, they need the Definition to have a
// [Forger] or a [Codec].
package router
