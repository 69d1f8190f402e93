package model

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"byzlab/internal/base/units"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/protocols"
	"byzlab/router/die"
	"byzlab/topologies"
)

// connections is DIE's flow-level model under one routing.
type connections struct {
	die.Model
	routing die.Routing
	samples int
}

// PaperConnections has the settings of the DIE paper's evaluation, and no network yet.
func PaperConnections() die.Model {
	m := die.Model{Load: 3.7e6, Duration: 4000 * time.Second}
	m.Update, m.Poll, m.Trigger, m.Alpha, m.Beta = 200*time.Second, 65*time.Second, 0.9, 0.99, 0.9
	return m
}

// WithRates gives every link a rate: the one given, or else its own, or else 8 Mb/s.
func WithRates(g *topologies.Graph, rate float64) (*topologies.Graph, error) {
	links := make([]topologies.Link, len(g.Links()))
	for i, l := range g.Links() {
		links[i] = l.Changed(func(w *topologies.Way) { w.Rate = cmp.Or(rate, w.Rate, 8e6) })
	}
	return topologies.New(g.Routers(), links)
}

// ParsePeriod refuses a time so short that the model would never end.
func ParsePeriod(text string) (time.Duration, error) {
	d, err := units.ParseDuration(text)
	if err == nil && d < 10*time.Millisecond {
		err = fmt.Errorf("it must be at least %v", 10*time.Millisecond)
	}
	return d, err
}

func decodeConnections(n yamldoc.Node, seed uint64) connections {
	n.Keys("kind", "topology", "routing", "load", "duration", "samples")
	m := connections{Model: PaperConnections()}
	name := n.Get("routing").Required()
	if routing := name; routing.IsMapping() {
		name = routing.Keys("name", "update", "poll", "trigger", "alpha", "beta").Get("name").Required()
		yamldoc.Read(routing.Get("update"), &m.Update, ParsePeriod)
		yamldoc.Read(routing.Get("poll"), &m.Poll, ParsePeriod)
		yamldoc.Read(routing.Get("trigger"), &m.Trigger, units.ParseProbability)
		yamldoc.Read(routing.Get("alpha"), &m.Alpha, units.ParseProbability)
		yamldoc.Read(routing.Get("beta"), &m.Beta, units.ParseProbability)
	}
	yamldoc.Read(name, &m.routing, yamldoc.OneOf(die.Routings()...))
	yamldoc.Read(n.Get("duration"), &m.Duration, ParsePeriod)
	yamldoc.Read(n.Get("samples"), &m.samples, yamldoc.Between(0, 9999))
	if yamldoc.Read(n.Get("load"), &m.Load, units.ParseRate); m.Load == 0 {
		n.Get("load").Failf("load must be above 0")
	}
	m.Seed, m.Lifetime = seed, 3*m.Update
	if g := network(n, seed); g != nil {
		var err error
		if m.Graph, err = WithRates(g, 0); err != nil {
			n.Get("topology").Failf("%v", err)
		}
	}
	return m
}

// LinkSample names the metric that has the connections on the first link at the i-th sample, from 1.
func LinkSample(i int) string { return fmt.Sprintf("link_connections_%04d", i) }

func (m connections) Measure(ctx context.Context, _ protocols.Set) (Metrics, error) {
	metrics := Metrics{}
	m.Samples, m.Sample = m.samples, func(i, connections int) { metrics[LinkSample(i)] = float64(connections) }
	e, err := m.Evaluate(ctx, m.routing)
	metrics["throughput"], metrics["starvation"], metrics["flapping"] = e.Throughput, e.Starvation, e.Flapping
	metrics["occupancy"], metrics["swing"] = e.Occupancy, e.Swing
	return metrics, err
}
