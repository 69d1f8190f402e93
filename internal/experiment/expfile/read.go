// Package expfile reads and writes experiment files, as docs/experiments.md describes them.
package expfile

import (
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"byzlab/internal/experiment"
	"byzlab/internal/input"
	"byzlab/internal/units"
	"byzlab/internal/yamldoc"
	"byzlab/keys"
	"byzlab/router"
	"byzlab/topologies"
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
	dir string
	// topologyName says in messages where the routers come from.
	topologyName string
}

// Read reads an experiment that uses one of the named protocols.
func Read(path string, protocols []string) (File, error) {
	text, err := input.ReadText(path)
	if err != nil {
		return File{}, err
	}
	return Parse(path, text, protocols)
}

// Parse is Read for text that is already in memory.
func Parse(path string, text []byte, protocols []string) (File, error) {
	root, err := yamldoc.Parse(path, text)
	if err != nil {
		return File{}, err
	}
	r := &reader{File: File{Experiment: &experiment.Experiment{}}, dir: filepath.Dir(path), topologyName: "the topology"}
	// A later version may have keys that this one does not know, so the version comes first.
	yamldoc.Read(root.Get("version"), new(int), yamldoc.Version(version))
	root.Keys("version", "seed", "topology", "protocol", "flows", "faults", "duration", "expect")
	r.Seed = 1
	yamldoc.Read(root.Get("seed"), &r.Seed, yamldoc.Unsigned)
	yamldoc.Read(root.Get("duration"), &r.Duration, positiveDuration)
	r.topology(root.Get("topology").Required())
	r.protocol(root.Get("protocol").Required(), protocols)
	r.flows(root.Get("flows").Required())
	for _, item := range root.Get("faults").Items() {
		r.fault(item)
	}
	r.expectations(root.Get("expect"))
	if root.Err() == nil {
		r.checkTiming(root.Get("topology"))
	}
	if root.Err() != nil {
		return File{}, root.Err()
	}
	return r.File, nil
}

func positiveDuration(text string) (time.Duration, error) {
	d, err := units.ParseDuration(text)
	if err == nil && d == 0 {
		err = errors.New("it must be longer than 0; leave it out for the default")
	}
	return d, err
}

func timerBound(text string) (time.Duration, error) {
	d, err := positiveDuration(text)
	if err == nil && d > experiment.MaxDelta {
		err = fmt.Errorf("%v is more than the limit of %v", d, experiment.MaxDelta)
	}
	return d, err
}

func (r *reader) protocol(n yamldoc.Node, known []string) {
	p := &r.Protocol
	*p = experiment.NewProtocol("")
	if !n.IsMapping() {
		yamldoc.Read(n, &p.Name, yamldoc.OneOf(known...))
		return
	}
	n.Keys("name", "delta", "signing_time", "signature", "threshold", "window", "mark_lifetime", "wait_for_timer")
	yamldoc.Read(n.Get("name").Required(), &p.Name, yamldoc.OneOf(known...))
	yamldoc.Read(n.Get("delta"), &p.Delta, timerBound)
	yamldoc.Read(n.Get("signing_time"), &p.SigningTime, timerBound)
	yamldoc.Read(n.Get("signature"), &p.Signature, yamldoc.OneOf(keys.Schemes()...))
	yamldoc.Read(n.Get("threshold"), &p.Threshold, yamldoc.Between(0, 1000))
	yamldoc.Read(n.Get("window"), &p.Window, yamldoc.Between(1, 1<<16))
	yamldoc.Read(n.Get("mark_lifetime"), &p.MarkLifetime, positiveDuration)
	yamldoc.Read(n.Get("wait_for_timer"), &p.WaitForTimer, yamldoc.Bool)
}

func (r *reader) flows(list yamldoc.Node) {
	items := list.Items()
	if len(items) == 0 {
		list.Failf("there is no flow, so nothing would be tested; add one like {from: a, to: b}")
	}
	for _, n := range items {
		n.Keys("from", "to", "messages", "size", "interval", "start")
		f := experiment.NewFlow(r.router(n.Get("from").Required()), r.router(n.Get("to").Required()))
		yamldoc.Read(n.Get("messages"), &f.Messages, yamldoc.Between(1, maxMessages))
		yamldoc.Read(n.Get("size"), &f.Size, yamldoc.Between(0, router.MaxPayload))
		yamldoc.Read(n.Get("interval"), &f.Interval, units.ParseDuration)
		yamldoc.Read(n.Get("start"), &f.Start, units.ParseDuration)
		if n.Err() != nil {
			return
		}
		from, to := r.Graph.Name(f.From), r.Graph.Name(f.To)
		switch hops := r.Graph.ShortestPath(f.From, f.To).Hops(); {
		case hops == 0:
			n.Failf("the flow starts and ends at %q; give it two different routers", from)
		case hops < 0:
			n.Failf("no path leads from %q to %q; they are in different parts of %s", from, to, r.topologyName)
		case hops > router.MaxHops:
			n.Failf("the path from %q to %q has %d hops, more than the limit of %d", from, to, hops, router.MaxHops)
		case f.Interval > units.MaxDuration/time.Duration(f.Messages):
			n.Failf("the flow would last more than the limit of 30 days; lower its messages or interval")
		}
		r.Flows = append(r.Flows, f)
	}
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

func (r *reader) checkTiming(topology yamldoc.Node) {
	switch slowest, delta := r.SlowestHop(), r.Protocol.Delta; {
	case slowest > experiment.MaxDelta:
		topology.Failf("a link takes %v over a packet, more than the limit of %v", units.Round(slowest), experiment.MaxDelta)
	case delta > 0 && delta < slowest:
		r.Notes = append(r.Notes, fmt.Sprintf("delta is %v but a link can take %v; a link slower than delta counts as failed",
			delta, units.Round(slowest)))
	}
}

// router finds a router by its name or, failing that, by a label that only it has.
func (r *reader) router(n yamldoc.Node) topologies.ID {
	name := n.Text()
	if n.Err() != nil {
		return 0
	}
	if id, ok := r.Graph.Named(name); ok {
		return id
	}
	var choices, labelled []string
	for _, candidate := range r.Graph.Routers() {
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
		n.Failf("no router %q in %s%s", name, r.topologyName, input.Hint(name, choices))
	case 1:
		id, _ := r.Graph.Named(labelled[0])
		return id
	default:
		n.Failf("%d routers in %s have the label %q; use one of their ids: %s", len(labelled), r.topologyName, name, input.Join(labelled))
	}
	return 0
}
