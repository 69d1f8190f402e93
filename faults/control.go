package faults

import (
	"bytes"
	"slices"

	"byzlab/internal/spec/move"
	"byzlab/router"
	"byzlab/topologies"
)

// OnControl has a router make moves on the control packets that it sends, its own and those that it passes on.
//
// Each lie that matches a packet is told. The first drop or delay that matches then decides what happens to it.
// A replay follows the packet.
func OnControl(moves []move.Move) Behaviour {
	if c := newControl(moves); c != nil {
		return c
	}
	return faithful{}
}

type control struct {
	faithful
	holder
	moves []move.Move
	told  map[topologies.ID]*correspondence
	// offers remembers the fields of the router's own offers.
	offers memory
}

// A correspondence is what the honest router has wanted to tell one neighbour.
type correspondence struct {
	count uint64
	// earlier has the latest packets, the newest last. A packet that only repeats the one before is left out.
	earlier []*packet
	fields  memory
}

// newControl returns nil if no move is on a control packet.
func newControl(moves []move.Move) *control {
	onOthers := func(m move.Move) bool { return m.On != router.Control }
	if !slices.ContainsFunc(moves, func(m move.Move) bool { return !onOthers(m) }) {
		return nil
	}
	return &control{
		moves:  slices.DeleteFunc(slices.Clone(moves), onOthers),
		told:   map[topologies.ID]*correspondence{},
		offers: memory{},
	}
}

// controlOf returns the part of a behaviour that acts on control packets, or nil.
func controlOf(b Behaviour) *control {
	switch b := b.(type) {
	case *control:
		return b
	case *byzantine:
		return b.control
	}
	return nil
}

func (c *control) guessesFields() bool {
	return slices.ContainsFunc(c.moves, func(m move.Move) bool { return m.Do == move.Corrupt && m.Lie.Name == "" })
}

// remember files a packet under its neighbour.
func (c *control) remember(p *packet) *correspondence {
	with := c.told[p.peer]
	if with == nil {
		with = &correspondence{fields: memory{}}
		c.told[p.peer] = with
	}
	with.count++
	if last := len(with.earlier) - 1; last < 0 || !bytes.Equal(with.earlier[last].data, p.data) {
		with.earlier = appendBounded(with.earlier, p, move.Remembered+1)
	}
	return with
}

// send takes a control packet that is leaving.
func (c *control) send(s *stage, p *packet) {
	with := c.remember(p)
	picked := s.picksAfresh(p)
	var matching []move.Move
	for i, m := range c.moves {
		if m.Router != s.self() || (m.Partner != m.Router && m.Partner != p.peer) {
			continue
		}
		matches := picked && (m.Attempt == 0 || m.Attempt == with.count)
		if matches {
			matching = append(matching, m)
		}
		switch {
		case m.Do != move.Corrupt:
		case s.isStructured():
			if matches {
				p = s.lieInStructure(m, p)
			}
		case matches, m.Lie.Value == move.Earlier: // that lie reads even the packets that it leaves alone
			p = s.lie(p, s.newEditor(m.Lie, with.fields.of(i), matches))
		}
	}
	c.dispatch(s, p, matching)
	for _, m := range matching {
		if m.Do == move.Replay {
			c.replay(s, m, with.earlier)
		}
	}
}

// onNoAttempt is what a deviation on a control packet is recorded on, since it can bear on any later attempt.
func onNoAttempt() *packet { return &packet{} }

// mislead records a deviation on a control packet, and on the attempt that set the packet off, if there is one.
func (s *stage) mislead(action Action, p *packet) {
	s.deviate(action, onNoAttempt())
	if p.Kind != router.Control {
		s.deviate(action, p)
	}
}

func (c *control) dispatch(s *stage, p *packet, matching []move.Move) {
	for _, m := range matching {
		switch m.Do {
		case move.Drop:
			s.mislead(dropped, p)
			return
		case move.Delay:
			c.holdAs(s, p, onNoAttempt(), m.By)
			return
		default:
		}
	}
	if p.Kind == router.Control || p.at < 0 {
		s.pass(p)
	} else {
		s.Behaviour.outbound(s, p) // its label is that of data, so the fault's other moves see it too
	}
}

// replay sends the packet that came Back before the latest, or the oldest if there have not been so many.
func (c *control) replay(s *stage, m move.Move, earlier []*packet) {
	if (m.Back > 0 && len(earlier) == 1) || c.holding == maxHeld {
		return
	}
	old := earlier[max(0, len(earlier)-1-m.Back)]
	c.holding++
	s.host.After(m.By, func() {
		c.holding--
		s.mislead(replayed, old)
		s.pass(old)
	})
}

// declare tells the lies that are about a relay's own offer in a market. The relay then signs the result itself.
func (c *control) declare(s *stage, request router.Attempt, truth router.Offer) router.Offer {
	const largestCost = 1e9
	offer := truth
	offer.Cost.Coefficients = slices.Clone(truth.Cost.Coefficients)
	picked := s.Schedule.Picks(s.host.Now(), router.Control, request)
	for i, m := range c.moves {
		if m.Router == s.self() && m.Do == move.Corrupt && len(offer.Cost.Coefficients) > 0 {
			e := s.newEditor(m.Lie, c.offers.of(i), picked)
			offer.Available = e.Real("available", offer.Available, offer.Capacity)
			offer.Cost.Coefficients[0] = e.Real("cost", offer.Cost.Coefficients[0], largestCost)
		}
	}
	if offer.Available != truth.Available || !slices.Equal(offer.Cost.Coefficients, truth.Cost.Coefficients) {
		s.deviate(misreported, &packet{Packet: router.Packet{Attempt: request}})
	}
	offer.Capacity = max(offer.Capacity, offer.Available)
	return offer
}
