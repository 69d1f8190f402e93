package shrink

import (
	"reflect"
	"slices"
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/move"
	"byzlab/router"
	"byzlab/topologies"
)

// A field finds one value in an experiment, or in any copy of it.
type field[T any] = func(*experiment.Experiment) *T

// reset proposes to give a field its plain value, if it has another.
func reset[T comparable](x *experiment.Experiment, try func(change), plain T, field field[T]) {
	if *field(x) != plain {
		try(func(x *experiment.Experiment) { *field(x) = plain })
	}
}

// lower proposes smaller values for a field, down to least.
func lower[T ~int | ~int64 | ~uint64](x *experiment.Experiment, try func(change), least T, field field[T]) {
	now := *field(x)
	for _, value := range slices.Compact([]T{least, least + (now-least)/2, now - 1}) {
		if now > least {
			reset(x, try, value, field)
		}
	}
}

func fewerFlows(x *experiment.Experiment, try func(change)) {
	for from, to := range chunks(len(x.Flows)) {
		try(func(x *experiment.Experiment) {
			x.Flows = slices.Delete(x.Flows, from, to)
			// A fault numbers its flow from 1.
			ofRemovedFlow := func(f experiment.Fault) bool { return f.Flow > from && f.Flow <= to }
			x.Faults = slices.DeleteFunc(x.Faults, ofRemovedFlow)
			for i, f := range x.Faults {
				if f.Flow > to {
					x.Faults[i].Flow -= to - from
				}
			}
		})
	}
}

func fewerMessages(x *experiment.Experiment, try func(change)) {
	for i, f := range x.Flows {
		lower(x, try, 1, func(x *experiment.Experiment) *int { return &x.Flows[i].Messages })
		if f.Messages == 1 {
			continue
		}
		// Leaving out the first message moves the others' attempts forward.
		try(func(x *experiment.Experiment) {
			x.Flows[i].Messages = f.Messages - 1
			x.Flows[i].Start = f.Due(1)
			for _, fault := range x.Faults {
				for j, m := range fault.Moves {
					if m.Attempt > 1 {
						fault.Moves[j].Attempt--
					}
				}
			}
		})
	}
}

// sooner brings a late flow forward, since real routers would have to sit out the silence before it.
func sooner(x *experiment.Experiment, try func(change)) {
	for _, divisor := range []time.Duration{16, 2} {
		for i, f := range x.Flows {
			if f.Start > time.Second {
				try(func(x *experiment.Experiment) { x.Flows[i].Start = (f.Start / divisor).Round(time.Microsecond) })
			}
		}
	}
}

func fewerFaults(x *experiment.Experiment, try func(change)) {
	for from, to := range chunks(len(x.Faults)) {
		try(func(x *experiment.Experiment) { x.Faults = slices.Delete(x.Faults, from, to) })
	}
}

func fewerMoves(x *experiment.Experiment, try func(change)) {
	for i, f := range x.Faults {
		for from, to := range chunks(len(f.Moves)) {
			try(func(x *experiment.Experiment) { x.Faults[i].Moves = slices.Delete(x.Faults[i].Moves, from, to) })
		}
	}
}

// fewerCorrupt takes a router out of a fault, or has a partner do its part.
func fewerCorrupt(x *experiment.Experiment, try func(change)) {
	for i, f := range x.Faults {
		for j, id := range f.Routers {
			try(func(x *experiment.Experiment) {
				f := &x.Faults[i]
				f.Routers = slices.Delete(f.Routers, j, j+1)
				involved := func(m move.Move) bool { return m.Router == id || m.Partner == id }
				f.Moves = slices.DeleteFunc(f.Moves, involved)
			})
		}
	}
	corrupt := slices.DeleteFunc(x.Corrupt(), x.IsEnd)
	for _, old := range corrupt {
		for _, heir := range corrupt {
			if heir != old {
				try(func(x *experiment.Experiment) { substitute(x, old, heir) })
			}
		}
	}
}

// substitute moves the faults of one corrupt router to another.
func substitute(x *experiment.Experiment, old, heir topologies.ID) {
	for i := range x.Faults {
		f := &x.Faults[i]
		if !f.Corrupts(old) {
			continue
		}
		renumber(f, func(id topologies.ID) topologies.ID {
			if id == old {
				return heir
			}
			return id
		})
		slices.Sort(f.Routers)
		f.Routers = slices.Compact(f.Routers)
		handsToItself := func(m move.Move) bool { return m.Do == move.Hand && m.Partner == m.Router }
		f.Moves = slices.DeleteFunc(f.Moves, handsToItself)
	}
}

func renumber(f *experiment.Fault, to func(topologies.ID) topologies.ID) {
	for i, id := range f.Routers {
		f.Routers[i] = to(id)
	}
	for i, id := range f.Targets {
		f.Targets[i] = to(id)
	}
	for i, m := range f.Moves {
		f.Moves[i].Router, f.Moves[i].Partner = to(m.Router), to(m.Partner)
	}
}

func plainerFaults(x *experiment.Experiment, try func(change)) {
	for i, f := range x.Faults {
		reset(x, try, 1, func(x *experiment.Experiment) *float64 { return &x.Faults[i].Probability })
		reset(x, try, experiment.Both, func(x *experiment.Experiment) *experiment.Direction {
			return &x.Faults[i].Direction
		})
		reset(x, try, 0, func(x *experiment.Experiment) *int { return &x.Faults[i].Flow })
		reset(x, try, 0, func(x *experiment.Experiment) *time.Duration { return &x.Faults[i].At })
		reset(x, try, 0, func(x *experiment.Experiment) *time.Duration { return &x.Faults[i].For })
		if plain := experiment.NewFault(f.Kind).Variant; f.Variant != plain && !f.Control && !f.LiesInData() {
			try(func(x *experiment.Experiment) {
				x.Faults[i].Variant = plain
				x.Faults[i].By = 0
			})
		}
	}
}

// plainerMoves prefers a drop, which depends on no timing.
func plainerMoves(x *experiment.Experiment, try func(change)) {
	for i, f := range x.Faults {
		for j, m := range f.Moves {
			at := func(x *experiment.Experiment) *move.Move { return &x.Faults[i].Moves[j] }
			if !m.Do.Adds() {
				drop := move.Move{Router: m.Router, Partner: m.Router, On: m.On, Attempt: m.Attempt, Do: move.Drop}
				reset(x, try, drop, at)
			}
			lower(x, try, 0, func(x *experiment.Experiment) *uint64 { return &at(x).Attempt })
			lower(x, try, 0, func(x *experiment.Experiment) *int { return &at(x).Position })
			lower(x, try, 0, func(x *experiment.Experiment) *int { return &at(x).Back })
			if m.Do.Adds() {
				reset(x, try, 0, func(x *experiment.Experiment) *time.Duration { return &at(x).By })
			}
			plainerChange(x, try, at)
			if m.Do == move.Sign {
				reset(x, try, m.Router, func(x *experiment.Experiment) *topologies.ID { return &at(x).Partner })
			}
		}
	}
}

// plainerChange takes away each key that sharpens a move.
func plainerChange(x *experiment.Experiment, try func(change), at field[move.Move]) {
	lower(x, try, 0, func(x *experiment.Experiment) *int { return &at(x).Timer })
	reset(x, try, "", func(x *experiment.Experiment) *move.Value { return &at(x).Value })
	reset(x, try, "", func(x *experiment.Experiment) *move.Proof { return &at(x).Proof })
	reset(x, try, "", func(x *experiment.Experiment) *move.Origin { return &at(x).From })
	m := *at(x)
	if m.Do.Adds() && m.Timer == 0 {
		reset(x, try, "", func(x *experiment.Experiment) *move.Timing { return &at(x).Timing })
	}
	if (m.Do == move.Sign || m.Do == move.Hand) && m.Value == "" {
		reset(x, try, "", func(x *experiment.Experiment) *move.Field { return &at(x).Field })
	}
}

// plainProtocol returns p with the default settings. It keeps what p is judged by, a user's own settings, and the
// routers that settings name.
func plainProtocol(p experiment.Protocol) experiment.Protocol {
	usual := p.Profile().Protocol()
	plain := p
	plain.Signature = usual.Signature
	plain.Settings = usual.Settings
	plain.Options = p.Options
	plain.Parameters = p.Parameters
	for i, id := range routerSettings(&p) {
		*routerSettings(&plain)[i] = *id
	}
	return plain
}

func plainerSettings(x *experiment.Experiment, try func(change)) {
	plain := plainProtocol(x.Protocol)
	if !reflect.DeepEqual(plain, x.Protocol) {
		try(func(x *experiment.Experiment) { x.Protocol = plain })
	}
	reset(x, try, 0, func(x *experiment.Experiment) *time.Duration { return &x.Protocol.Delta })
	reset(x, try, plain.MarkLifetime, func(x *experiment.Experiment) *time.Duration { return &x.Protocol.MarkLifetime })
	reset(x, try, plain.Window, func(x *experiment.Experiment) *int { return &x.Protocol.Window })
	lower(x, try, 0, func(x *experiment.Experiment) *int { return &x.Protocol.Threshold })
	reset(x, try, false, func(x *experiment.Experiment) *bool { return &x.Protocol.WaitForTimer })
	reset(x, try, false, func(x *experiment.Experiment) *bool { return &x.Protocol.Hedge })
	reset(x, try, plain.Paths, func(x *experiment.Experiment) *router.Paths { return &x.Protocol.Paths })
	reset(x, try, plain.LinkState, func(x *experiment.Experiment) *router.LinkState { return &x.Protocol.LinkState })
	if pinned(x) { // without these exceptions, the network can shrink
		try(func(x *experiment.Experiment) {
			p := &x.Protocol
			p.Game.LinkScan, p.Game.RouterScan, p.Game.LinkPenalty, p.Market.Offers = nil, nil, nil, nil
		})
	}
	reset(x, try, 0, func(x *experiment.Experiment) *time.Duration { return &x.Duration })
	usual := experiment.NewFlow(0, 0)
	for i := range x.Flows {
		reset(x, try, 0, func(x *experiment.Experiment) *time.Duration { return &x.Flows[i].Start })
		reset(x, try, usual.Interval, func(x *experiment.Experiment) *time.Duration { return &x.Flows[i].Interval })
		reset(x, try, usual.Size, func(x *experiment.Experiment) *int { return &x.Flows[i].Size })
	}
}
