package datagram

import (
	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/router"
)

// An Excuse says how far the facts account for something that a protocol failed to do. Of several, the greatest counts.
type Excuse uint8

// The excuses.
const (
	Unexcused Excuse = iota
	// Doubtful is for what the host may have caused.
	Doubtful
	Excused
)

// ExcusedIf returns Excused or Unexcused.
func ExcusedIf(fact bool) Excuse {
	if fact {
		return Excused
	}
	return Unexcused
}

// Into adds a finding to a ruling as a violation, as a doubt or not at all.
func (e Excuse) Into(r *judge.Ruling, f judge.Finding) {
	switch e {
	case Unexcused:
		r.Violated.Add(f)
	case Doubtful:
		f.Text += "; the host may be the cause"
		r.Undecided.Add(f)
	case Excused:
	}
}

// A Loss is a message that came to a router and went no further.
type Loss struct {
	Message *history.Message
	// Attempt is nil if the source never sent the message. The Reception is then its acceptance.
	Attempt *history.Attempt
	history.Reception
}

// RouterLife returns the life in which the router had the message.
func (l Loss) RouterLife(h *history.History) history.Life {
	if lives := h.Router(l.Router).Lives; l.Life >= 0 && l.Life < len(lives) {
		return lives[l.Life]
	}
	return history.Life{}
}

// A Design knows when a protocol may drop a message, or keep its source waiting. It is asked once the history is
// closed, and about each source's messages in their order.
type Design interface {
	Drops(h *history.History, l Loss) Excuse
	Refuses(h *history.History, w Wait) Excuse
}

// Forwarding is the Design of a protocol that is always ready, and sends each packet on at once.
type Forwarding struct {
	// HopLimit is the most hops that a packet may make if each router chooses the next, and else 0.
	HopLimit int
}

// Drops excuses a packet that has made all its hops, and a message for which no path is short enough.
func (f Forwarding) Drops(h *history.History, l Loss) Excuse {
	id := l.Message.ID
	switch {
	case l.Router == id.Destination:
		return Unexcused
	case l.Attempt != nil:
		return ExcusedIf(f.HopLimit > 0 && len(l.Attempt.Steps) >= f.HopLimit)
	}
	if len(h.Graph.Routers()) <= router.MaxHops && h.Graph.Components() == 1 {
		return Unexcused
	}
	path := h.Graph.ShortestPath(id.Source, id.Destination)
	return ExcusedIf(path == nil || (f.HopLimit == 0 && path.Hops() > router.MaxHops))
}

// Refuses excuses nothing.
func (Forwarding) Refuses(*history.History, Wait) Excuse { return Unexcused }
