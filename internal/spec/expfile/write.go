package expfile

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"

	"byzlab/internal/base/units"
	"byzlab/internal/spec/experiment"
	"byzlab/topologies"
)

// Format returns e as a file that needs no other, and that Parse reads back equal.
func Format(e *experiment.Experiment) []byte {
	var out bytes.Buffer
	fmt.Fprintf(&out, "version: %d\nseed: %d\nprotocol: %s\nflows:\n", version, e.Seed, formatProtocol(e))
	for _, f := range e.Flows {
		flow := fields{fmt.Sprintf("from: %s, to: %s, messages: %d, size: %d, interval: %v, start: %v",
			Quote(e.Graph.Name(f.From)), Quote(e.Graph.Name(f.To)), f.Messages, f.Size, f.Interval, f.Start)}
		flow.addIf(e.Protocol.Family() == experiment.Market, "demand", number(f.Demand))
		flow.addIf(f.Transfer != "", "transfer", string(f.Transfer))
		if f.IP {
			flow = fields{fmt.Sprintf("from: %s, to: %s, ip: true", Quote(e.Graph.Name(f.From)), Quote(e.Graph.Name(f.To)))}
		}
		fmt.Fprintf(&out, "  - %s\n", flow)
	}
	if len(e.Faults) > 0 {
		out.WriteString("faults:\n")
	}
	for _, f := range e.Faults {
		if f.Kind != experiment.Byzantine {
			fmt.Fprintf(&out, "  - %s\n", formatFault(e.Graph, f))
			continue
		}
		fmt.Fprintf(&out, "  - %s\n    moves:\n", strings.Join(formatFault(e.Graph, f), "\n    "))
		for _, m := range f.Moves {
			fmt.Fprintf(&out, "      - %s\n", formatMove(e.Graph, m))
		}
	}
	if e.Duration > 0 {
		fmt.Fprintf(&out, "duration: %v\n", e.Duration)
	}
	var expect fields
	for _, p := range experiment.Properties() {
		expect.addIf(e.Expect[p] != "", string(p), string(e.Expect[p]))
	}
	if len(expect) > 0 {
		fmt.Fprintf(&out, "expect: %s\n", expect)
	}
	out.WriteString("topology:\n  routers:\n")
	for _, r := range e.Graph.Routers() {
		fmt.Fprintf(&out, "    - %s\n", formatRouter(r))
	}
	out.WriteString("  links:\n")
	for _, l := range e.Graph.Links() {
		fmt.Fprintf(&out, "    - %s\n", formatLink(e.Graph, l))
	}
	return out.Bytes()
}

// Quote returns text as a YAML string. Go's escapes are all YAML's too.
func Quote(text string) string { return strconv.Quote(text) }

// fields is a YAML mapping on one line.
type fields []string

func (f *fields) addIf(wanted bool, key, value string) {
	if wanted {
		*f = append(*f, key+": "+value)
	}
}

func (f fields) String() string { return "{" + strings.Join(f, ", ") + "}" }

func number(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

func names(g *topologies.Graph, ids ...topologies.ID) string {
	quoted := make([]string, len(ids))
	for i, id := range ids {
		quoted[i] = Quote(g.Name(id))
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}

func formatFault(g *topologies.Graph, f experiment.Fault) fields {
	out := fields{"kind: " + string(f.Kind)}
	variantKey, _ := f.Kind.Variants()
	out.addIf(f.Kind.OfLink(), "link", names(g, f.Routers...))
	out.addIf(!f.Kind.OfLink(), "routers", names(g, f.Routers...))
	out.addIf(f.Variant != "", variantKey, string(f.Variant))
	out.addIf(f.By > 0, variantKey, f.By.String())
	if f.Function != nil {
		out = append(out, "cost: "+formatCost(*f.Function))
	}
	out.addIf(f.Kind == experiment.Misreport && f.Function == nil, "cost", number(f.Cost))
	out.addIf(f.Kind == experiment.Misreport, "bandwidth", number(f.Bandwidth))
	if f.Kind == experiment.Reshape {
		id, _ := g.LinkBetween(f.Routers[0], f.Routers[1])
		out = append(out, formatWay(f.Way, g.Links()[id].From(f.Routers[0]))...)
	}
	out.addIf(f.Optional, "optional", "true")
	out.addIf(f.At > 0, "at", f.At.String())
	out.addIf(f.For > 0, "for", f.For.String())
	out.addIf(f.Probability != 1, "probability", number(f.Probability))
	out.addIf(f.Direction != experiment.Both, "direction", string(f.Direction))
	out.addIf(f.Flow > 0, "flow", strconv.Itoa(f.Flow))
	return out
}

func formatRouter(r topologies.Router) string {
	var out fields
	out.addIf(r.Label != "", "label", Quote(r.Label))
	if p := r.Position; p != nil && p.Geographic {
		out = append(out, "longitude: "+number(p.X), "latitude: "+number(p.Y))
	} else if p != nil {
		out = append(out, "x: "+number(p.X), "y: "+number(p.Y))
	}
	if len(out) == 0 {
		return Quote(r.Name)
	}
	return append(fields{"name: " + Quote(r.Name)}, out...).String()
}

func formatLink(g *topologies.Graph, l topologies.Link) string {
	if l == topologies.NewLink(l.A, l.B) {
		return names(g, l.A, l.B)
	}
	out := append(fields{"ends: " + names(g, l.A, l.B)}, formatWay(l.Way, topologies.Way{})...)
	out.addIf(l.Cost != 1, "cost", number(l.Cost))
	if l.Back != nil {
		out = append(out, "back: "+formatWay(*l.Back, l.Way).String())
	}
	return out.String()
}

// formatWay gives the delay, and whatever else differs from the way that a reader starts with.
func formatWay(w, start topologies.Way) fields {
	out := fields{"delay: " + w.Delay.String()}
	out.addIf(w.Jitter != start.Jitter, "jitter", w.Jitter.String())
	out.addIf(w.Loss != start.Loss, "loss", number(w.Loss))
	out.addIf(w.Rate != start.Rate, "rate", units.FormatRate(w.Rate))
	out.addIf(w.Queue != start.Queue, "queue", strconv.Itoa(w.Queue))
	return out
}
