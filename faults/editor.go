package faults

import (
	"math"
	"slices"

	"byzlab/internal/spec/move"
	"byzlab/topologies"
)

// A memory has the past values of the fields that each move lies in.
type memory map[int]*[]past

// A past is a field's latest true value, and the last other one. A real number is kept as its bits.
type past struct{ latest, earlier uint64 }

// of returns the pasts of a move's fields, in the order in which a packet has them.
func (m memory) of(move int) *[]past {
	if m[move] == nil {
		m[move] = new([]past)
	}
	return m[move]
}

// An editor tells one lie in one packet. It is a router.Editor.
type editor struct {
	lie move.Lie
	// lying is false if it only notes the fields' values.
	lying bool
	pasts *[]past
	seen  int // how many of the lie's fields it has met
	// routers are the names that it can put in place of another, the most tempting first.
	routers []topologies.ID
}

func (s *stage) newEditor(lie move.Lie, pasts *[]past, lying bool) *editor {
	e := &editor{lie: lie, lying: lying, pasts: pasts}
	if lie.Value == move.AnotherRouter {
		e.routers = append(slices.Clip(s.setup.Config.Destinations), s.self())
	}
	return e
}

// earlier notes the value of the next field, and returns the last other one that it had.
func (e *editor) earlier(value uint64) uint64 {
	if e.seen == len(*e.pasts) {
		*e.pasts = append(*e.pasts, past{value, value})
	}
	p := &(*e.pasts)[e.seen]
	e.seen++
	if p.latest != value {
		*p = past{latest: value, earlier: p.latest}
	}
	return p.earlier
}

func (e *editor) Number(field string, value, most uint64) uint64 {
	if field != e.lie.Name {
		return value
	}
	earlier := e.earlier(value)
	if !e.lying {
		return value
	}
	switch e.lie.Value {
	case move.OneLess:
		return max(1, value) - 1
	case move.OneMore:
		return min(value, most-1) + 1
	case move.Largest:
		return most
	case move.Earlier:
		return earlier
	case move.AnotherRouter:
		return min(most, e.anotherRouter(value))
	default:
		return 0
	}
}

func (e *editor) Real(field string, value, most float64) float64 {
	if field != e.lie.Name {
		return value
	}
	earlier := math.Float64frombits(e.earlier(math.Float64bits(value)))
	if !e.lying {
		return value
	}
	switch e.lie.Value {
	case move.OneLess:
		return max(min(0, value), value-1)
	case move.OneMore:
		return max(value, min(most, value+1))
	case move.Largest:
		return most
	case move.Earlier:
		return earlier
	case move.AnotherRouter:
		return value // it holds no name
	default:
		return 0
	}
}

// anotherRouter returns the first destination in place of any other router, and the liar in place of a destination.
func (e *editor) anotherRouter(named uint64) uint64 {
	last := len(e.routers) - 1
	if slices.ContainsFunc(e.routers[:last], func(id topologies.ID) bool { return uint64(id) == named }) {
		return uint64(e.routers[last])
	}
	return uint64(e.routers[0])
}
