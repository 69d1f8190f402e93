// Package scenario makes a campaign's experiments. Each follows from its number
// alone, so they can be run in any order, by any number of workers.
package scenario

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/router"
	"byzlab/topologies"
)

// A Search draws scenarios at random. A round's draws are the same for every protocol.
type Search struct {
	Seed       uint64
	Protocols  []Protocol
	Topologies []expfile.Topology // none is a mix of small generated ones
	Adversary  Adversary
	// MaxFlows is for each scenario, and MaxMessages for each flow.
	MaxFlows, MaxMessages int
}

// A Protocol is one that a campaign tests. Unless it is Fixed, a search varies its settings.
type Protocol struct {
	experiment.Protocol
	Fixed bool
}

// An Adversary is what a search may do.
type Adversary struct {
	MaxCorrupt  int
	Destination Destination
	Faults      []experiment.FaultKind
	// Restarts lets the honest ends of a flow crash and come back.
	Restarts bool
}

// A Destination says whether the first flow's destination is corrupt.
type Destination int

// The choices.
const (
	Never Destination = iota
	Sometimes
	Always
)

// Scenario returns one protocol's experiment in a round, for a backend with that allowance.
func (s *Search) Scenario(protocol, round int, allowance time.Duration) (x *experiment.Experiment, err error) {
	const tries = 200
	random := rand.New(rand.NewPCG(s.Seed, uint64(round)))
	for range tries {
		d := &drawing{Search: s, Rand: random, x: &experiment.Experiment{}}
		if err = d.draw(s.Protocols[protocol], allowance); err == nil {
			return d.x, nil
		}
	}
	return nil, fmt.Errorf("%d draws gave no scenario that %s can run; the last failed because %w", tries, s.Protocols[protocol].Name, err)
}

// A drawing is one scenario as it is being made.
type drawing struct {
	*Search
	*rand.Rand
	x *experiment.Experiment
	// Times are drawn in proportion to Δ, to the first flow's timer, and to how long the traffic lasts.
	delta, timer, span time.Duration
	hops               int // of the first flow
	repertoire         repertoire
}

func (d *drawing) oneIn(n int) bool { return d.IntN(n) == 0 }

func pick[T any](d *drawing, choices ...T) T { return choices[d.IntN(len(choices))] }

func (d *drawing) upTo(most time.Duration) time.Duration {
	return time.Duration(d.Float64() * float64(most)).Truncate(time.Microsecond)
}

func (d *drawing) draw(p Protocol, allowance time.Duration) (err error) {
	x := d.x
	x.Seed, x.Protocol = uint64(d.Uint32()), p.Protocol
	if x.Graph, err = d.graph(); err != nil {
		return err
	}
	d.flows()
	if err := d.timing(allowance); err != nil {
		return err
	}
	if settings := d.settings(); !p.Fixed {
		x.Protocol.Settings = settings
	}
	x.SettleDefaults(func(string) bool { return false })
	for _, f := range x.Flows {
		if err := x.Feasible(f); err != nil {
			return err
		}
	}
	d.faults()
	return nil
}

func (d *drawing) graph() (*topologies.Graph, error) {
	seed := d.Uint64()
	if len(d.Topologies) > 0 {
		return pick(d, d.Topologies...)(seed)
	}
	recipe := topologies.Recipe{Routers: 6 + 2*d.IntN(10), Kind: pick(d,
		topologies.Regular, topologies.Ring, topologies.Grid, topologies.ErdosRenyi, topologies.BarabasiAlbert, topologies.Geometric, topologies.DisjointPaths)}
	if recipe.Kind == topologies.DisjointPaths {
		recipe = topologies.Recipe{Kind: recipe.Kind, Paths: 2 + d.IntN(3), Hops: 3 + d.IntN(6)}
	}
	return topologies.Generate(recipe, seed)
}

// farFrom draws one of the routers that are farthest from another, or nearly.
func (d *drawing) farFrom(from topologies.ID) topologies.ID {
	hops := d.x.Graph.HopsFrom(from)
	const longest = 64 // which leaves room for detours
	wanted := max(1, min(slices.Max(hops), longest)-d.IntN(2))
	var far []topologies.ID
	for id, distance := range hops {
		if distance == wanted {
			far = append(far, topologies.ID(id))
		}
	}
	return pick(d, far...)
}

// flows often share most of a path, so that a router sees packets that could be taken for each other.
func (d *drawing) flows() {
	for range 1 + min(d.IntN(d.MaxFlows), d.IntN(d.MaxFlows)) {
		link := pick(d, d.x.Graph.Links()...)
		from := pick(d, link.A, link.B)
		to := d.farFrom(from)
		if len(d.x.Flows) > 0 && d.oneIn(2) {
			from, to = d.x.Flows[0].From, d.x.Flows[0].To
			if near := pick(d, d.x.Graph.Neighbours(from)...).Router; near != to {
				from = near
			}
		}
		f := experiment.NewFlow(from, to)
		f.Messages, f.Size = 1+d.IntN(d.MaxMessages), pick(d, 0, 16, 64)
		d.x.Flows = append(d.x.Flows, f)
	}
}

// timing fixes Δ, and may give each link any delay up to it. Only the simulator can do without an allowance.
func (d *drawing) timing(allowance time.Duration) (err error) {
	x := d.x
	if d.oneIn(2) && allowance <= time.Millisecond {
		allowance = 0
	}
	// Some attacks need timers with no slack, and others timers with plenty.
	sending, slack := x.SendingTime(), max(allowance, pick(d, 0, 10*x.SlowestHop()))
	d.delta = cmp.Or(x.Protocol.Delta, max(time.Microsecond, min(experiment.MaxDelta, x.SlowestHop()+slack)))
	x.Protocol.Delta = d.delta
	if d.oneIn(3) {
		links, jittery := slices.Clone(x.Graph.Links()), d.oneIn(2)
		for i, l := range links {
			room := max(0, d.delta-allowance-max(sending(l.Way), sending(l.From(l.B))))
			longest, jitter := pick(d, room, d.upTo(room), d.upTo(room/4)), time.Duration(0)
			if jittery {
				jitter = d.upTo(longest)
			}
			links[i] = l.Changed(func(w *topologies.Way) { w.Delay, w.Jitter = longest-jitter, jitter })
		}
		if x.Graph, err = topologies.New(x.Graph.Routers(), links); err != nil {
			return err
		}
	}
	d.hops = x.Graph.ShortestPath(x.Flows[0].From, x.Flows[0].To).Hops()
	d.timer = 2 * d.delta * time.Duration(d.hops)
	for i := range x.Flows {
		f := &x.Flows[i]
		f.Start, f.Interval = pick(d, 0, d.upTo(d.timer)), d.upTo(pick(d, 0, d.delta, d.timer/2, 2*d.timer))
		d.span = max(d.span, f.Due(f.Messages-1)+d.timer)
	}
	return nil
}

// settings draws the same numbers for every protocol, and returns those that this one takes.
func (d *drawing) settings() router.Settings {
	s, profile := d.x.Protocol.Settings, d.x.Protocol.Profile()
	unusual, combined := s, s
	unusual.Threshold, unusual.Window, unusual.WaitForTimer = pick(d, 0, 0, 1, 2), pick(d, s.Window, 1, 2, 5), d.oneIn(4)
	unusual.MarkLifetime = pick(d, s.MarkLifetime, d.delta+d.upTo(d.span))
	if d.oneIn(3) && profile.Retries {
		s = unusual
	}
	combined.Paths.Policy = pick(d, router.ShortestPaths, router.DisjointPaths, router.GamePaths)
	combined.Game.Epsilon, combined.Hedge = pick(d, 0, 0.1, 100), d.oneIn(2)
	if d.oneIn(5) && profile.ChoosesPaths {
		s.Paths, s.Game, s.Hedge = combined.Paths, combined.Game, combined.Hedge
	}
	return s
}
