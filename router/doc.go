// Package router defines what a routing protocol is in byzlab.
//
// A Protocol is a state machine that does no I/O. A driver tells it of one
// thing at a time: a message from the application, a packet from a neighbour,
// or a timer. It answers by calling the Env that it is handed:
//
//	application ── Accept ──▶ ┌──────────┐ ── Env.Send ─────▶ neighbours
//	neighbours ─── Receive ─▶ │ Protocol │ ── Env.Deliver ──▶ application
//	clock ──────── Timeout ─▶ └──────────┘ ── Env.Report ───▶ trace
//
// It starts no goroutine, opens no socket and reads no clock, so the same code
// runs in a container, in a process and in the simulator. Time stands still
// during a call. It has no notion of being faulty either: package faults wraps
// an honest Protocol, and forges its packets through its Forger or Codec.
//
// A message is what the application wants carried. An attempt is one try at
// carrying it along one path. A retry is a new attempt for the same message.
package router
