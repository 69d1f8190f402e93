package main

import (
	"fmt"
	"slices"
	"strings"

	"byzlab/internal/family/builtin"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/topologies"
)

func parse(text string) (*experiment.Experiment, error) {
	file, err := expfile.Parse("benchmark", []byte(text), builtin.Catalog())
	return file.Experiment, err
}

// regular is an experiment on a random graph of degree 3, with a flow between routers that are far apart.
func regular(routers, seed, messages int, rest string) string {
	graph := fmt.Sprintf("topology: {generate: {kind: regular, routers: %d, degree: 3}}\n", routers)
	graph += fmt.Sprintf("seed: %d\nprotocol: br1\n", seed)
	far := topologies.ID(1)
	if x, err := parse(graph + "flows: [{from: r0, to: r1}]"); err == nil { // else the caller meets the error
		hops := x.Graph.HopsFrom(0)
		far = topologies.ID(slices.Index(hops, slices.Max(hops)))
	}
	return fmt.Sprintf("%sflows: [{from: r0, to: r%d, messages: %d}]\n%s", graph, far, messages, rest)
}

// line is an experiment on a path, whose flow has some settings.
func line(hops int, delay, protocol, flow string) string {
	var links []string
	for i := range hops {
		links = append(links, fmt.Sprintf("[r%d, r%d]", i, i+1))
	}
	return fmt.Sprintf("topology: {links: [%s], delay: %s}\nprotocol: %s\nflows: [{from: r0, to: r%d, %s}]",
		strings.Join(links, ", "), delay, protocol, hops, flow)
}
