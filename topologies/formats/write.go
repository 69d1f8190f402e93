package formats

import (
	"bytes"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"byzlab/internal/base/input"
	"byzlab/topologies"
)

// Writable lists the formats that Write knows.
func Writable() (all []Format) {
	for _, c := range codecs {
		if c.write != nil {
			all = append(all, c.format)
		}
	}
	return all
}

// WritableAs returns the format that a file's name calls for.
func WritableAs(path string) (Format, bool) {
	matches := func(extension string) bool { return strings.EqualFold(extension, filepath.Ext(path)) }
	for _, c := range codecs {
		if c.write != nil && slices.ContainsFunc(c.extensions, matches) {
			return c.format, true
		}
	}
	return "", false
}

// Write returns a graph as a file, and what the format could not hold. It reads
// the file back, and fails if that gives other routers or links.
func Write(g *topologies.Graph, f Format) (text []byte, lost []string, err error) {
	i := slices.IndexFunc(codecs, func(c codec) bool { return c.format == f && c.write != nil })
	if i < 0 {
		return nil, nil, fmt.Errorf("cannot write %q%s", f, input.Hint(string(f), Writable()))
	}
	var out bytes.Buffer
	if err := codecs[i].write(&out, g); err != nil {
		return nil, nil, err
	}
	text, err = input.Decode(string(f), out.Bytes())
	var back Import
	if err == nil {
		back, err = codecs[i].parse(string(f), text)
	}
	if err == nil {
		lost, err = losses(g, back.Graph)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%s cannot hold this topology: %w", f, err)
	}
	return out.Bytes(), lost, nil
}

// losses compares a graph with what was read back, and lists the kinds of detail that differ.
// It fails if the routers or the links do.
func losses(g, back *topologies.Graph) (lost []string, err error) {
	check := func(what string, kept bool) {
		if !kept && !slices.Contains(lost, what) {
			lost = append(lost, what)
		}
	}
	ids := make([]topologies.ID, len(g.Routers()))
	for id, r := range g.Routers() {
		var found bool
		ids[id], found = back.Named(r.Name)
		if !found {
			return nil, fmt.Errorf("the name %q would change", r.Name)
		}
		other := back.Routers()[ids[id]]
		check("the routers' order", ids[id] == topologies.ID(id))
		check("labels", other.Label == r.Label)
		check("coordinates", r.Position == nil || (other.Position != nil && *other.Position == *r.Position))
	}
	if len(back.Routers()) != len(ids) || len(back.Links()) != len(g.Links()) {
		return nil, fmt.Errorf("it would have %d routers and %d links", len(back.Routers()), len(back.Links()))
	}
	alike := func(a, b float64) bool { return math.Abs(a-b) <= 1e-12*max(a, b) }
	for _, l := range g.Links() {
		id, found := back.LinkBetween(ids[l.A], ids[l.B])
		if !found {
			return nil, fmt.Errorf("the link from %q to %q would be lost", g.Name(l.A), g.Name(l.B))
		}
		check("costs", back.Links()[id].Cost == l.Cost)
		for _, end := range []topologies.ID{l.A, l.B} {
			want, got := l.From(end), back.Links()[id].From(ids[end])
			check("delays", got.Delay == want.Delay)
			check("jitter", got.Jitter == want.Jitter)
			check("loss", alike(got.Loss, want.Loss))
			check("rates", alike(got.Rate, want.Rate))
			check("queues", got.Queue == want.Queue)
			check("fair queueing", got.Queueing == want.Queueing)
		}
	}
	return lost, nil
}
