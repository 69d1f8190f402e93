package faults

import "byzlab/router"

// recent is a set that keeps at least the last maxHeld attempts added, and at most twice that.
type recent struct {
	newer, older map[router.Attempt]bool
}

func newRecent() *recent { return &recent{newer: map[router.Attempt]bool{}} }

func (r *recent) has(a router.Attempt) bool { return r.newer[a] || r.older[a] }

func (r *recent) add(a router.Attempt) {
	if len(r.newer) == maxHeld {
		r.newer, r.older = map[router.Attempt]bool{}, r.newer
	}
	r.newer[a] = true
}
