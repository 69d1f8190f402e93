package formats

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"byzlab/internal/base/input"
	"byzlab/internal/base/yamldoc"
)

var (
	// A variable gets its default, never the environment's value, so that a file always gives one graph.
	withDefault    = input.NewPattern(`\$\{\w+:?[-=]([^{}\n]*)\}`)
	bareVariable   = input.NewPattern(`\$\{(\w+)\}`)
	topologyInJSON = input.NewPattern(`(?i)"topology"\s*:\s*\{\s*"(nodes|links|kinds|defaults)"`)
)

func jsonIsContainerlab(text []byte) bool {
	return topologyInJSON().Match(text[:min(len(text), 4<<10)])
}

// labLabels maps the labels that place a node in containerlab's drawing to the attributes that they mean.
var labLabels = map[string]string{
	"graph-posx":             "x",
	"graph-posy":             "y",
	"graph-geocoordinatelng": "longitude",
	"graph-geocoordinatelat": "latitude",
}

// expandVariables replaces ${NAME:=default} with its default.
// It replaces ${NAME} with $NAME, because the braces could be taken for YAML's.
func expandVariables(text []byte) []byte {
	text = withDefault().ReplaceAll(text, []byte("$1"))
	return bareVariable().ReplaceAll(text, []byte("$$$1"))
}

func readContainerlab(d *draft, text []byte) error {
	root, err := yamldoc.Parse(d.file, expandVariables(text))
	if err != nil {
		if before, _, isTemplate := bytes.Cut(text, []byte("{{")); isTemplate {
			line := 1 + bytes.Count(before, []byte("\n"))
			return d.at(line).Errorf("this is a template; give the file that containerlab renders from it")
		}
		return err
	}
	topology := root.Get("topology").Required()
	if root.Get("flows").Present() {
		root.Failf("this is an experiment, not a topology; `topo convert` can take the topology out of it")
	}
	for name, node := range topology.Get("nodes").Required().Pairs {
		var a attributes
		for label, meant := range labLabels {
			value := node.Get("labels").Get(label)
			a.set(meant, value.Text(), value.Place())
		}
		if err := d.addNode(name.Text(), a, name.Place()); err != nil {
			return cmp.Or(root.Err(), err)
		}
	}
	var skipped []string
	for _, link := range topology.Get("links").Items() {
		ends := endsOf(link)
		if root.Err() != nil {
			break
		}
		if i := slices.IndexFunc(ends, func(name string) bool { return !d.has(name) }); i >= 0 {
			skipped = append(skipped, ends[i])
			continue
		}
		if err := addLabLink(d, ends, link); err != nil {
			return err
		}
	}
	if count := len(skipped); count > 0 {
		slices.Sort(skipped)
		skipped = slices.Compact(skipped)
		listed := input.Join(skipped[:min(len(skipped), 8)])
		d.note(fmt.Sprintf("links skipped, as an end is no node (%s): %d", listed, count))
	}
	return root.Err()
}

func scalarsOf(mapping yamldoc.Node) (a attributes) {
	if mapping.IsMapping() {
		for key, value := range mapping.Pairs {
			if !value.IsMapping() && !value.IsList() {
				a.set(key.Text(), value.Flat(), value.Place())
			}
		}
	}
	return a
}

// netemMeanings have containerlab's units.
var netemMeanings = map[string]meaning{
	"delay":  {quantity: delay},
	"jitter": {quantity: jitter},
	"loss":   {quantity: loss, unit: "%"},
	"rate":   {quantity: rate, unit: "kbps"},
}

// addLabLink adds a link with the settings in its vars. Each end's netem then overrides them for what that end sends.
func addLabLink(d *draft, ends []string, item yamldoc.Node) error {
	link, err := d.linkWith(scalarsOf(item.Get("vars")))
	if err != nil {
		return err
	}
	ways := link.Ways()
	for i, end := range item.Get("endpoints").Items() {
		netem := item.Get("netem")
		if netem.IsList() && i < len(netem.Items()) {
			netem = netem.Items()[i]
		}
		if end.IsMapping() && end.Get("netem").Present() {
			netem = end.Get("netem")
		}
		for _, a := range scalarsOf(netem) {
			if err := d.apply(netemMeanings[strings.ToLower(a.name)], a, &ways[i], &link.Cost); err != nil {
				return err
			}
		}
	}
	return d.connect(ends[0], ends[1], link.With(ways[0], ways[1]), false, item.Place())
}

// endsOf returns the nodes at a link's ends, from "node:interface" or from the extended form.
// A link to the host or a tunnel has only one end. Its type is returned in place of a node, for the note that skips it.
func endsOf(link yamldoc.Node) (names []string) {
	if link.Get("endpoint").Present() {
		return []string{"type: " + link.Get("type").Text(), ""}
	}
	ends := link.Get("endpoints").Required().Items()
	if len(ends) != 2 {
		link.Failf("a link needs two endpoints, like [a:eth1, b:eth1]")
	}
	for _, end := range ends {
		if end.IsMapping() {
			names = append(names, end.Get("node").Required().Text())
		} else {
			name, _, _ := strings.Cut(end.Text(), ":")
			names = append(names, name)
		}
	}
	return names
}
