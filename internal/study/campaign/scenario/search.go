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
	// MaxFlows limits the flows of a scenario, and MaxMessages the messages of a flow.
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
	// FloodsAnyQueue lets it flood drop-tail queues too, which no protocol can be expected to survive.
	FloodsAnyQueue bool
	// Control lets the faults that can do so act on control packets.
	Control bool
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
		g := &generator{Search: s, Rand: random, x: &experiment.Experiment{}}
		if err = g.generate(s.Protocols[protocol], allowance); err == nil {
			return g.x, nil
		}
	}
	return nil, fmt.Errorf("%d draws gave no scenario that %s can run; the last failed because %w",
		tries, s.Protocols[protocol].Name, err)
}

// A generator draws one scenario, part by part.
type generator struct {
	*Search
	*rand.Rand
	x *experiment.Experiment
	// Times are drawn in proportion to Δ, to the first flow's timer, and to how long the traffic lasts.
	delta, timer, span time.Duration
	hops               int // of the first flow
	palette            palette
}

func (g *generator) oneIn(n int) bool { return g.IntN(n) == 0 }

func pick[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g *generator) upTo(most time.Duration) time.Duration {
	return time.Duration(g.Float64() * float64(most)).Truncate(time.Microsecond)
}

// generate fills in g.x. It returns an error if the protocol cannot run what was drawn.
func (g *generator) generate(p Protocol, allowance time.Duration) (err error) {
	x := g.x
	x.Seed = uint64(g.Uint32())
	x.Protocol = p.Protocol
	if x.Graph, err = g.graph(); err != nil {
		return err
	}
	g.flows()
	floods, err := g.planFlood()
	if err != nil {
		return err
	}
	if err := g.timing(allowance); err != nil {
		return err
	}
	g.keepFlowsLight(floods)
	// The settings are drawn even if they are not used, so that all protocols go on from the same random state.
	settings := g.settings()
	if !p.Fixed {
		x.Protocol.Settings = settings
	}
	x.SettleDefaults(func(string) bool { return false })
	for _, f := range x.Flows {
		if err := x.Feasible(f); err != nil {
			return err
		}
	}
	g.faults()
	return g.addFloods(floods)
}

func (g *generator) graph() (*topologies.Graph, error) {
	seed := g.Uint64()
	if len(g.Topologies) > 0 {
		return pick(g, g.Topologies...)(seed)
	}
	recipe := topologies.Recipe{Routers: 6 + 2*g.IntN(10)}
	recipe.Kind = pick(g,
		topologies.Regular, topologies.Ring, topologies.Grid, topologies.ErdosRenyi,
		topologies.BarabasiAlbert, topologies.Geometric, topologies.DisjointPaths)
	if recipe.Kind == topologies.DisjointPaths {
		recipe = topologies.Recipe{Kind: recipe.Kind, Paths: 2 + g.IntN(3), Hops: 3 + g.IntN(6)}
	}
	return topologies.Generate(recipe, seed)
}

// farFrom draws one of the routers that are farthest from another, or nearly.
func (g *generator) farFrom(from topologies.ID) topologies.ID {
	hops := g.x.Graph.HopsFrom(from)
	const longest = 64 // which leaves room for detours
	wanted := max(1, min(slices.Max(hops), longest)-g.IntN(2))
	var far []topologies.ID
	for id, distance := range hops {
		if distance == wanted {
			far = append(far, topologies.ID(id))
		}
	}
	return pick(g, far...)
}

// flows draws the traffic. Flows often share most of a path, so that a router has packets that it could confuse.
func (g *generator) flows() {
	for range 1 + min(g.IntN(g.MaxFlows), g.IntN(g.MaxFlows)) {
		link := pick(g, g.x.Graph.Links()...)
		from := pick(g, link.A, link.B)
		to := g.farFrom(from)
		if len(g.x.Flows) > 0 && g.oneIn(2) {
			from, to = g.x.Flows[0].From, g.x.Flows[0].To
			if near := pick(g, g.x.Graph.Neighbours(from)...).Router; near != to {
				from = near
			}
		}
		f := experiment.NewFlow(from, to)
		f.Messages = 1 + g.IntN(g.MaxMessages)
		f.Size = pick(g, 0, 16, 64)
		g.x.Flows = append(g.x.Flows, f)
	}
}

// timing draws Δ and the times of the flows, and sometimes the links' delays.
func (g *generator) timing(allowance time.Duration) (err error) {
	x := g.x
	// Only the simulator, whose allowance is tiny, can do without one.
	if g.oneIn(2) && allowance <= time.Millisecond {
		allowance = 0
	}
	// Some attacks need timers with no slack, and others timers with plenty.
	sending := x.SendingTime()
	slack := max(allowance, pick(g, 0, 10*x.SlowestHop()))
	g.delta = cmp.Or(x.Protocol.Delta, max(time.Microsecond, min(experiment.MaxDelta, x.SlowestHop()+slack)))
	x.Protocol.Delta = g.delta
	if g.oneIn(3) {
		links := g.linkDelays(g.delta-allowance, sending)
		if x.Graph, err = topologies.New(x.Graph.Routers(), links); err != nil {
			return err
		}
	}
	g.hops = x.Graph.ShortestPath(x.Flows[0].From, x.Flows[0].To).Hops()
	g.timer = 2 * g.delta * time.Duration(g.hops)
	for i := range x.Flows {
		f := &x.Flows[i]
		f.Start = pick(g, 0, g.upTo(g.timer))
		f.Interval = g.upTo(pick(g, 0, g.delta, g.timer/2, 2*g.timer))
		g.span = max(g.span, f.Due(f.Messages-1)+g.timer)
	}
	return nil
}

// linkDelays returns the links with random delays. Sending, delay and jitter together stay within the limit.
func (g *generator) linkDelays(limit time.Duration, sending func(topologies.Way) time.Duration) []topologies.Link {
	links := slices.Clone(g.x.Graph.Links())
	jittery := g.oneIn(2)
	for i, l := range links {
		room := max(0, limit-max(sending(l.Way), sending(l.From(l.B))))
		longest := pick(g, room, g.upTo(room), g.upTo(room/4))
		var jitter time.Duration
		if jittery {
			jitter = g.upTo(longest)
		}
		links[i] = l.Changed(func(w *topologies.Way) {
			w.Delay = longest - jitter
			w.Jitter = jitter
		})
	}
	return links
}

// settings varies the settings that the protocol obeys. It makes the same draws for every protocol.
func (g *generator) settings() router.Settings {
	s := g.x.Protocol.Settings
	profile := g.x.Protocol.Profile()

	retrying := s
	retrying.Threshold = pick(g, 0, 0, 1, 2)
	retrying.Window = pick(g, s.Window, 1, 2, 5)
	retrying.WaitForTimer = g.oneIn(4)
	retrying.MarkLifetime = pick(g, s.MarkLifetime, g.delta+g.upTo(g.span))
	if g.oneIn(3) && profile.Retries {
		s = retrying
	}

	policy := pick(g, router.ShortestPaths, router.DisjointPaths, router.GamePaths)
	epsilon := pick(g, 0, 0.1, 100)
	hedge := g.oneIn(2)
	if g.oneIn(5) && profile.ChoosesPaths {
		s.Paths.Policy = policy
		s.Game.Epsilon = epsilon
		s.Hedge = hedge
	}
	return s
}
