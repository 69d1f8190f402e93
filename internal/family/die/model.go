package die

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"byzlab/internal/base/units"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/family"
	"byzlab/internal/spec/setting"
	"byzlab/internal/spec/shape"
	"byzlab/router"
	"byzlab/router/die"
	"byzlab/topologies"
)

// connections is DIE's flow-level model under one routing.
type connections struct {
	die.Model
	routing die.Routing
	samples int
}

// paperModel has the settings of the paper's evaluation, and no network yet.
func paperModel() die.Model {
	m := die.Model{Load: 3.7e6, Duration: 4000 * time.Second}
	m.LinkState = router.LinkState{
		Update: 200 * time.Second, Poll: 65 * time.Second, Trigger: 0.9, Alpha: 0.99, Beta: 0.9,
	}
	return m
}

// withRates gives every link a rate: the one given, or else its own, or else 8 Mb/s.
func withRates(g *topologies.Graph, rate float64) (*topologies.Graph, error) {
	links := make([]topologies.Link, len(g.Links()))
	for i, l := range g.Links() {
		links[i] = l.Changed(func(w *topologies.Way) { w.Rate = cmp.Or(rate, w.Rate, 8e6) })
	}
	return topologies.New(g.Routers(), links)
}

// parsePeriod refuses a time so short that the model would never end.
func parsePeriod(text string) (time.Duration, error) {
	const shortest = 10 * time.Millisecond
	d, err := units.ParseDuration(text)
	if err == nil && d < shortest {
		err = fmt.Errorf("it must be at least %v", shortest)
	}
	return d, err
}

// routingSettings are the keys of routing, where that is a mapping.
func (m *connections) routingSettings() []setting.Setting {
	name := setting.Of("name", &m.routing, setting.Word(die.Routings()...), "")
	name.Required = true
	return append([]setting.Setting{
		name,
		setting.Of("update", &m.Update, setting.Duration(parsePeriod), "Between periodic advertisements."),
		setting.Of("poll", &m.Poll, setting.Duration(parsePeriod), "Between looks for a change of load."),
	}, advertisingSettings(&m.LinkState)...)
}

func connectionsModel() family.ModelType {
	routing := shape.Either(
		shape.Enum(die.Routings()...),
		shape.Object(setting.Describe(new(connections).routingSettings())...))
	return family.ModelType{
		Kind: "connections",
		Fields: []shape.Field{
			{Key: "routing", Shape: routing, Help: "For connections: a name, or a mapping of name and its settings."},
			{Key: "load", Shape: shape.Quantity, Help: "For connections: what each router offers."},
			{Key: "duration", Shape: shape.Quantity, Help: "For connections: the time to measure."},
			{Key: "samples", Shape: shape.Integer, Help: "For connections: how often to count the first link's."},
		},
		Decode: decodeConnections,
	}
}

func decodeConnections(n yamldoc.Node, g *topologies.Graph, seed uint64) family.Model {
	m := &connections{Model: paperModel()}
	if routing := n.Get("routing").Required(); routing.IsMapping() {
		settings := m.routingSettings()
		routing.Keys(setting.Keys(settings)...).Get("name").Required()
		setting.ReadAll(routing, settings)
	} else {
		yamldoc.Read(routing, &m.routing, yamldoc.OneOf(die.Routings()...))
	}
	yamldoc.Read(n.Get("duration"), &m.Duration, parsePeriod)
	yamldoc.Read(n.Get("samples"), &m.samples, yamldoc.Between(0, 9999))
	yamldoc.Read(n.Get("load"), &m.Load, units.ParseRate)
	if m.Load == 0 {
		n.Get("load").Failf("load must be above 0")
	}
	m.Seed = seed
	m.Lifetime = 3 * m.Update
	if g != nil {
		var err error
		if m.Graph, err = withRates(g, 0); err != nil {
			n.Get("topology").Failf("%v", err)
		}
	}
	return m
}

func (m *connections) Measure(ctx context.Context) (family.Metrics, error) {
	metrics := family.Metrics{}
	m.Samples = m.samples
	m.Sample = func(i, connections int) { metrics[fmt.Sprintf("link_connections_%04d", i)] = float64(connections) }
	e, err := m.Evaluate(ctx, m.routing)
	metrics["throughput"] = e.Throughput
	metrics["starvation"] = e.Starvation
	metrics["flapping"] = e.Flapping
	metrics["occupancy"] = e.Occupancy
	metrics["swing"] = e.Swing
	return metrics, err
}
