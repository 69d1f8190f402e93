// Package program runs a routing protocol that is a program in any language. docs/program-lines.md defines what the
// two sides say to each other.
//
//	                ┌──────────┐ ── events, one JSON line each ──▶ ┌─────────┐
//	node ── calls ─▶│ Instance │ ◀─ actions, and then done ─────── │ process │
//	                └──────────┘ ◀─ log ────────────────────────── └─────────┘
//
// An [Instance] is a router.Protocol like any other, so the faults and the judges know nothing of programs. It borrows
// a process from its [Program], and gives it back for the next run. The keys stay here: a program asks for each
// signature. Whatever a program does wrong becomes a [Failure].
package program

import "time"

// Version is that of the lines.
const Version = 1

// The limits on a program. docs/program-lines.md states them.
const (
	longestLine = 1 << 20
	// mostActions and longestAnswer bound the answer to one event.
	mostActions   = 100_000
	longestAnswer = 64 << 20
	// answerTime is how long a program may take over one event. It gets helloTime for the first, as it must load.
	answerTime = 5 * time.Second
	helloTime  = 10 * time.Second
)
