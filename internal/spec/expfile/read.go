// Package expfile reads and writes experiment files, as docs/experiments.md describes them.
package expfile

import (
	"errors"
	"fmt"
	"time"

	"byzlab/internal/base/input"
	"byzlab/internal/base/units"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/spec/experiment"
	"byzlab/topologies"
	"byzlab/topologies/formats"
)

const (
	version     = 1
	maxMessages = 100_000_000
)

// A File is an experiment that has been read and checked.
type File struct {
	*experiment.Experiment
	// Notes say what was assumed, and what looks like a mistake.
	Notes []string
}

type reader struct {
	File
	// topologyName says in messages where the routers come from.
	topologyName string
	open, stored bool
	events       []formats.Event
}

// Protocols are those that an experiment may name.
type Protocols interface {
	Names() []string
	Default(name string) experiment.Protocol
	// Feasible returns why the experiment's protocol cannot carry a flow, or nil.
	Feasible(x *experiment.Experiment, f experiment.Flow) error
}

// Read reads an experiment.
func Read(path string, protocols Protocols) (File, error) {
	text, err := input.ReadText(path)
	if err != nil {
		return File{}, err
	}
	return Parse(path, text, protocols)
}

// Parse is Read for text that is already in memory.
func Parse(path string, text []byte, protocols Protocols) (File, error) {
	return newReader().parse(path, text, protocols)
}

func newReader() *reader {
	return &reader{File: File{Experiment: &experiment.Experiment{}}, topologyName: "the topology"}
}

// Decode is Parse for a part of a document. The offset is added to the seed.
func Decode(root yamldoc.Node, protocols Protocols, offset uint64) (File, error) {
	return newReader().decode(root, protocols, offset)
}

// ParseOpen is Parse for a lab that stays up. It needs no flow, as one can be sent later.
func ParseOpen(path string, text []byte, protocols Protocols) (File, error) {
	r := newReader()
	r.open = true
	return r.parse(path, text, protocols)
}

// ParseStored is ParseOpen for a run that is over. It takes any protocol whose claims the file states.
func ParseStored(path string, text []byte, protocols Protocols) (File, error) {
	r := newReader()
	r.open, r.stored = true, true
	return r.parse(path, text, protocols)
}

func (r *reader) parse(path string, text []byte, protocols Protocols) (File, error) {
	root, err := yamldoc.Parse(path, text)
	if err != nil {
		return File{}, err
	}
	return r.decode(root, protocols, 0)
}

func (r *reader) decode(root yamldoc.Node, protocols Protocols, offset uint64) (File, error) {
	// A later version may have keys that this one does not know, so the version comes first.
	yamldoc.Read(root.Get("version"), new(int), yamldoc.Version(version))
	root.Keys("version", "seed", "topology", "protocol", "flows", "ip", "faults", "duration", "expect")
	r.Seed = 1
	yamldoc.Read(root.Get("seed"), &r.Seed, yamldoc.Unsigned)
	r.Seed += offset
	yamldoc.Read(root.Get("duration"), &r.Duration, PositiveDuration)
	// All the rest may name routers.
	if r.topology(root.Get("topology").Required()); root.Err() != nil {
		return File{}, root.Err()
	}
	r.protocol(root.Get("protocol").Required(), protocols)
	for _, item := range root.Get("flows").Items() {
		r.flow(item)
	}
	r.ipFlows(root.Get("ip"))
	if len(r.Flows) == 0 && !r.open {
		root.Get("flows").Required().Failf("there is no flow, so nothing would be tested; add one like {from: a, to: b}")
	}
	for _, item := range root.Get("faults").Items() {
		r.fault(item)
	}
	for i := 0; i < len(r.events) && root.Err() == nil; i++ {
		r.Faults = append(r.Faults, r.eventFault(r.events[i]))
	}
	r.expectations(root.Get("expect"))
	if root.Err() == nil {
		r.checkTiming(root.Get("topology"))
		r.checkFlows(root, protocols)
	}
	if root.Err() != nil {
		return File{}, root.Err()
	}
	return r.File, nil
}

// PositiveDuration parses a duration that is not 0.
func PositiveDuration(text string) (time.Duration, error) {
	d, err := units.ParseDuration(text)
	if err == nil && d == 0 {
		err = errors.New("it must be longer than 0; leave it out for the default")
	}
	return d, err
}

// period keeps a router from doing nothing but updates.
func period(text string) (time.Duration, error) {
	d, err := units.ParseDuration(text)
	if err == nil && d < time.Millisecond {
		err = errors.New("it must be at least 1ms")
	}
	return d, err
}

func timerBound(text string) (time.Duration, error) {
	d, err := PositiveDuration(text)
	if err == nil && d > experiment.MaxDelta {
		err = fmt.Errorf("%v is more than the limit of %v", d, experiment.MaxDelta)
	}
	return d, err
}

func (r *reader) expectations(n yamldoc.Node) {
	var known []string
	for _, p := range experiment.Properties() {
		known = append(known, string(p))
	}
	n.Keys(known...)
	for _, p := range experiment.Properties() {
		var v experiment.Verdict
		yamldoc.Read(n.Get(string(p)), &v, yamldoc.OneOf(experiment.Held, experiment.Violated, experiment.NotApplicable))
		if v == "" {
			continue
		}
		if r.Expect == nil {
			r.Expect = map[experiment.Property]experiment.Verdict{}
		}
		r.Expect[p] = v
	}
}

func (r *reader) checkFlows(root yamldoc.Node, protocols Protocols) {
	if r.Protocol.Family() == experiment.Market && !root.Get("protocol").Get("centre").Present() && len(r.Flows) > 0 {
		r.Protocol.Market.Centre = r.Flows[0].To
	}
	listed := root.Get("flows").Items()
	for i, f := range r.Flows {
		n := root.Get("ip")
		if i < len(listed) {
			n = listed[i]
		}
		if err := protocols.Feasible(r.Experiment, f); err != nil {
			n.Failf("%s cannot carry this flow: %v", r.Protocol.Name, err)
		}
	}
}

func (r *reader) checkTiming(topology yamldoc.Node) {
	switch slowest, delta := r.SlowestHop(), r.Protocol.Delta; {
	case slowest > experiment.MaxDelta:
		topology.Failf("a link takes %v over a packet, more than the limit of %v", units.Round(slowest), experiment.MaxDelta)
	case delta > 0 && delta < slowest:
		r.Notes = append(r.Notes, fmt.Sprintf("delta is %v but a link can take %v; a link slower than delta counts as failed",
			delta, units.Round(slowest)))
	}
}

func (r *reader) router(n yamldoc.Node) topologies.ID {
	name := n.Text()
	if n.Err() != nil {
		return 0
	}
	id, err := FindRouter(r.Graph, name, r.topologyName)
	if err != nil {
		n.Failf("%v", err)
	}
	return id
}

func (r *reader) link(n yamldoc.Node) (topologies.LinkID, []topologies.ID) {
	a, b := readEnds(n, r.router)
	id, linked := r.Graph.LinkBetween(a, b)
	if !linked {
		n.Failf("%q and %q are not linked in %s", r.Graph.Name(a), r.Graph.Name(b), r.topologyName)
	}
	return id, []topologies.ID{a, b}
}

// FindRouter finds a router by its name or, failing that, by a label that only it has. where names the graph in the error.
func FindRouter(g *topologies.Graph, name, where string) (topologies.ID, error) {
	if id, ok := g.Named(name); ok {
		return id, nil
	}
	var choices, labelled []string
	for _, candidate := range g.Routers() {
		choices = append(choices, candidate.Name)
		if candidate.Label != "" {
			choices = append(choices, candidate.Label)
			if candidate.Label == name {
				labelled = append(labelled, candidate.Name)
			}
		}
	}
	switch len(labelled) {
	case 0:
		return 0, fmt.Errorf("no router %q in %s%s", name, where, input.Hint(name, choices))
	case 1:
		id, _ := g.Named(labelled[0])
		return id, nil
	}
	return 0, fmt.Errorf("%d routers in %s have the label %q; use one of their ids: %s", len(labelled), where, name, input.Join(labelled))
}
