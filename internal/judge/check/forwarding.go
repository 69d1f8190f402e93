package check

import (
	"fmt"
	"slices"
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// forwarding is what is kept to tell the way that each packet really went.
type forwarding struct {
	wanted bool
	plans  map[planKey]*plan
	// attacks holds each source's certificate of its off-line policy.
	attacks map[[2]topologies.ID][]router.Target
	// unsteady is set if the host or a link lost or held up packets that no fault accounts for in full.
	unsteady bool
	// With no activity for a while, no packet is on its way any more.
	lastActivity, longestHop time.Duration
}

type planKey struct {
	router topologies.ID
	ends   [2]topologies.ID
}

// A plan is a router's next-hop probabilities, for as long as they stand.
type plan struct {
	hops          []topologies.ID
	probabilities []float64
	value         float64
	// censored is set if the router dropped packets because of what it drew, which skews what it sent.
	censored bool
}

// A step is a packet sent over a link, and the plan that it was drawn from, if any.
type step struct {
	from, to topologies.ID
	plan     *plan
}

func newForwarding(c claims) forwarding {
	return forwarding{wanted: c.datagram, plans: map[planKey]*plan{}, attacks: map[[2]topologies.ID][]router.Target{}}
}

func (f *forwarding) extend(x *experiment.Experiment) {
	f.longestHop = x.SlowestHop()
	for _, fault := range x.Faults {
		f.wanted, f.longestHop = f.wanted || fault.Kind == experiment.Eavesdrop, f.longestHop+fault.By+x.SendingTime()(fault.Way)+fault.Way.Delay+fault.Way.Jitter
	}
}

func endsOf(s router.Stream) [2]topologies.ID { return [2]topologies.ID{s.Source, s.Destination} }

func (c *Checker) observeForwarding(e *trace.Event) {
	f, key := &c.forwarding, planKey{e.Router, endsOf(e.Attempt.Stream)}
	if !f.wanted {
		return
	}
	// Routing updates never end, but a market's control packets are part of its work.
	if e.Kind == trace.Accept || e.Packet == router.Route || (e.Packet == router.Control && c.x.Protocol.Family() == experiment.Market) {
		f.lastActivity = max(f.lastActivity, e.Time)
	}
	f.unsteady = f.unsteady || e.Late > c.header.Delta
	switch e.Kind {
	case trace.Send:
		if e.Packet == router.Route {
			a := c.attempt(e.Attempt)
			a.steps = append(a.steps, step{e.Router, e.Peer, f.plans[key]})
		}
	case trace.Tap:
		c.attempt(e.Attempt).tapped = true
	case trace.Plan:
		f.plans[key] = &plan{hops: e.Path, probabilities: e.Weights, value: e.Value}
	case trace.Attack:
		f.attacks[key.ends] = []router.Target{}
		for i, p := range e.Weights {
			f.attacks[key.ends] = append(f.attacks[key.ends], router.Target{From: e.Path[2*i], To: e.Path[2*i+1], Probability: p})
		}
	case trace.Discard:
		if p := f.plans[key]; p != nil && e.Reason == trace.Reason(router.WouldLoop) {
			p.censored = true
		}
	case trace.LinkDrop, trace.LinkLate, trace.Overflow:
		f.unsteady = f.unsteady || (e.Packet != router.Route && (e.Fault == 0 || !c.x.Fault(e.Fault).Total()))
	default:
	}
}

// A journey is the way that one attempt went.
type journey struct {
	*attempt
	ends  [2]topologies.ID
	trail []step
}

// journeys follows each attempt from its source. Where a router sent it more
// than once, the first visit takes the first copy, so replays are passed over.
func (c *Checker) journeys() (all []journey) {
	if !c.forwarding.wanted {
		return nil
	}
	for _, m := range c.accepted {
		for _, a := range m.attempts {
			j, unused := journey{attempt: a, ends: endsOf(m.id.Stream)}, slices.Clone(a.steps)
			for here := m.id.Source; here != m.id.Destination; {
				i := slices.IndexFunc(unused, func(s step) bool { return s.from == here })
				if i < 0 {
					break
				}
				j.trail, here = append(j.trail, unused[i]), unused[i].to
				unused = slices.Delete(unused, i, i+1)
			}
			all = append(all, j)
		}
	}
	// Sources' events come in any order, and findings should not.
	slices.SortStableFunc(all, func(a, b journey) int { return int(a.ends[0] - b.ends[0]) })
	return all
}

// arrived reports whether the packet was at least sent to its destination.
func (j journey) arrived() bool { return len(j.trail) > 0 && j.trail[len(j.trail)-1].to == j.ends[1] }

func (j journey) routers() topologies.Path {
	path := topologies.Path{j.ends[0]}
	for _, s := range j.trail {
		path = append(path, s.to)
	}
	return path
}

func (c *Checker) journeyFinding(j journey, routers topologies.Path, what string) func() Finding {
	return func() Finding { return c.finding(j.message.id, j.id.Sequence, routers, what) }
}

// judgeJourneys starts a judgement that needs packets.
func (c *Checker) judgeJourneys(journeys []journey, held string) judgement {
	j := judgement{held: held}
	if len(journeys) == 0 {
		j.undecided.add(c.about(nil, "no packet was sent"))
	}
	return j
}

// loopFreedom: no packet comes to a router twice.
func (c *Checker) loopFreedom(journeys []journey) judgement {
	verdict := c.judgeJourneys(journeys, fmt.Sprintf("no packet (of %d) came to a router twice", len(journeys)))
	for _, j := range journeys {
		path := j.routers()
		for i, id := range path {
			if first := path.Index(id); first < i {
				verdict.violated.add(c.journeyFinding(j, path[first:i+1], "it looped along "+c.describePath(path[first:i+1])))
				break
			}
		}
	}
	return verdict
}

// disjointness: a source uses at most k paths to a destination, and no two share a link, or a relay if so set.
func (c *Checker) disjointness(journeys []journey) judgement {
	settings := c.x.Protocol.Paths
	if settings.PerHop {
		return judgement{inapplicable: "routers choose hop by hop, so there is no set of paths"}
	}
	verdict, used, most := c.judgeJourneys(journeys, ""), map[[2]topologies.ID][]topologies.Path{}, 0
	for _, j := range journeys {
		known := used[j.ends]
		if slices.ContainsFunc(known, func(p topologies.Path) bool { return slices.Equal(p, j.path) }) {
			continue
		}
		if i := slices.IndexFunc(known, func(p topologies.Path) bool { return overlap(p, j.path, settings.NodeDisjoint) }); i >= 0 {
			verdict.violated.add(c.journeyFinding(j, j.path, "its path "+c.describePath(j.path)+" overlaps "+c.describePath(known[i])))
		} else if len(known) >= settings.K {
			verdict.violated.add(c.journeyFinding(j, j.path, fmt.Sprintf("its path is one more than k = %d", settings.K)))
		}
		used[j.ends], most = append(known, j.path), max(most, len(known)+1)
	}
	verdict.held = fmt.Sprintf("the paths of each flow are disjoint (%d at most)", most)
	return verdict
}

func overlap(a, b topologies.Path, byRelay bool) bool {
	for i := range a.Hops() {
		if b.Crosses(a[i], a[i+1]) || (byRelay && i > 0 && b.Index(a[i]) >= 0) {
			return true
		}
	}
	return false
}
