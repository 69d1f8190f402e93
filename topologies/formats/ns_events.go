package formats

import (
	"cmp"
	"slices"
	"time"

	"byzlab/topologies"
)

// An nsState is how a segment differs, from a time on, from how it was built.
type nsState struct {
	at      time.Duration
	down    bool
	changed nsSettings
	way     topologies.Way
}

var nsEventRoles = map[string]string{"bandwidth": "BANDWIDTH", "delay": "DELAY", "plr": "LOSS"}

func (r *nsReader) change(s *nsSegment, method string, args []string) error {
	state := s.stateAt(r.schedule.now)
	switch method {
	case "up", "down":
		state.down = method == "down"
	case "reset":
		state = nsState{}
	default:
		if err := nsNeeds(args, 1, 2, "$link "+method+" VALUE"); err != nil {
			return err
		}
		which, err := r.setting(nsEventRoles[method], args[0], &state.way)
		if err != nil {
			return err
		}
		state.changed |= which
	}
	r.tcl.Charge(nsObjectSteps)
	state.at = r.schedule.now
	if last := len(s.states) - 1; last >= 0 && s.states[last].at == state.at {
		s.states = s.states[:last]
	}
	s.states = append(s.states, state)
	return nil
}

func (s *nsSegment) stateAt(at time.Duration) nsState {
	after, _ := slices.BinarySearchFunc(s.states, at+1, func(state nsState, at time.Duration) int { return cmp.Compare(state.at, at) })
	if after == 0 {
		return nsState{}
	}
	return s.states[after-1]
}

// An nsStrand is one of the segments that join two nodes.
type nsStrand struct {
	segment *nsSegment
	a, b    *nsPort
}

// bundles groups the strands of each pair of nodes that has events.
func (r *nsReader) bundles() (bundles [][]nsStrand, err error) {
	index, changes := map[[2]int]int{}, int64(0)
	ends := func(a, b *nsPort) [2]int { return [2]int{min(a.node.id, b.node.id), max(a.node.id, b.node.id)} }
	for _, s := range r.segments {
		if len(s.states) == 0 {
			continue
		}
		if changes += int64(len(s.states)) * int64(len(s.ports)*(len(s.ports)-1)/2); changes > maxNSEvents {
			return nil, r.tooManyChanges(s)
		}
		for a, b := range s.pairs {
			if _, known := index[ends(a, b)]; !known {
				index[ends(a, b)], bundles = len(bundles), append(bundles, nil)
			}
		}
	}
	if bundles == nil {
		return nil, nil
	}
	for _, s := range r.segments {
		for a, b := range s.pairs {
			if i, wanted := index[ends(a, b)]; wanted {
				bundles[i] = append(bundles[i], nsStrand{s, a, b})
			}
		}
	}
	return bundles, nil
}

func (r *nsReader) tooManyChanges(s *nsSegment) error {
	return r.draft.at(s.line).Errorf("this is more than the limit of %d link events; an event of a LAN counts for every pair of its members", maxNSEvents)
}

func (r *nsReader) addEvents() error {
	bundles, err := r.bundles()
	changes := int64(0)
	for _, bundle := range bundles {
		var times []time.Duration
		for _, strand := range bundle {
			for _, state := range strand.segment.states {
				times = append(times, state.at)
			}
		}
		if changes += int64(len(times)) * int64(len(bundle)); changes > maxNSEvents {
			return r.tooManyChanges(bundle[0].segment)
		}
		slices.Sort(times)
		r.addIntervals(bundle, slices.Compact(times))
	}
	return err
}

// nsCarrier returns the link that the draft would keep of those that are up at a time, with its ways in the order of the nodes.
func nsCarrier(bundle []nsStrand, at time.Duration) (ways [2]topologies.Way, up bool) {
	var best topologies.Link
	for _, strand := range bundle {
		state := strand.segment.stateAt(at)
		link := nsLink(strand.a, strand.b).Changed(func(w *topologies.Way) { state.changed.copy(w, state.way) })
		if !state.down && (!up || preferred(link, best)) {
			best, ways, up = link, link.Ways(), true
			if strand.a.node.id > strand.b.node.id {
				slices.Reverse(ways[:])
			}
		}
	}
	return ways, up
}

// addIntervals adds an event for each time in which two nodes are not joined as they were built.
func (r *nsReader) addIntervals(bundle []nsStrand, times []time.Duration) {
	d := r.draft
	usual, _ := nsCarrier(bundle, -1)
	open := false
	for _, at := range times {
		ways, up := nsCarrier(bundle, at)
		unusual := !up || ways != usual
		event := Event{At: at, Down: !up, Way: ways[0]}
		if open {
			last := &d.events[len(d.events)-1]
			if unusual && last.Down == event.Down && last.Way == event.Way {
				continue
			}
			last.For = at - last.At
		}
		if open = unusual; open {
			if ways[0] != ways[1] {
				d.count("events that give both directions of a link the settings of one")
			}
			d.events = append(d.events, draftEvent{bundle[0].a.node.name, bundle[0].b.node.name, event})
		}
	}
}
