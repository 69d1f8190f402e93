package faults

import "byzlab/router"

// recent keeps a value for at least the last maxHeld attempts put in it, and at most twice that.
type recent[V any] struct {
	newer, older map[router.Attempt]V
}

func (r *recent[V]) get(a router.Attempt) (V, bool) {
	value, ok := r.newer[a]
	if !ok {
		value, ok = r.older[a]
	}
	return value, ok
}

func (r *recent[V]) put(a router.Attempt, value V) {
	if r.newer == nil || len(r.newer) == maxHeld {
		r.older = r.newer
		r.newer = map[router.Attempt]V{}
	}
	r.newer[a] = value
}

type attemptSet struct{ recent[struct{}] }

func (s *attemptSet) add(a router.Attempt) { s.put(a, struct{}{}) }

func (s *attemptSet) has(a router.Attempt) bool {
	_, ok := s.get(a)
	return ok
}

// appendBounded appends a packet, and forgets the oldest ones if there are more than limit.
func appendBounded(packets []*packet, p *packet, limit int) []*packet {
	excess := max(0, len(packets)+1-limit)
	return append(packets[excess:], p)
}
