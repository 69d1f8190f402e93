package cli

import (
	"fmt"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"byzlab/internal/base/input"
	"byzlab/internal/base/units"
	"byzlab/topologies"
)

func (a *app) topoCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "topo",
		Short: "Describe, convert and generate topologies",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return input.Errorf("topo needs a command: info, convert or generate")
		},
	}
	command.AddCommand(&cobra.Command{
		Use:   "info FILE",
		Short: "Describe a topology",
		Args:  needs("the topology file"),
		RunE:  func(_ *cobra.Command, args []string) error { return a.topoInfo(args[0]) },
	}, a.convertCommand(), a.generateCommand())
	return command
}

type topologyInfo struct {
	Routers    int `json:"routers"`
	Links      int `json:"links"`
	Components int `json:"components"`
}

func infoOf(g *topologies.Graph) topologyInfo {
	return topologyInfo{len(g.Routers()), len(g.Links()), g.Components()}
}

func (a *app) topoInfo(path string) error {
	n, err := a.readNetwork(path)
	if err != nil {
		return err
	}
	g := n.Graph
	info := infoOf(g)
	if a.json {
		return answer(a, info)
	}
	var degrees []int
	var delays []time.Duration
	for id := range g.Routers() {
		degrees = append(degrees, len(g.Neighbours(topologies.ID(id))))
	}
	for _, l := range g.Links() {
		delays = append(delays, units.Round(l.Delay))
	}
	w := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "format\t%s\n", n.format)
	fmt.Fprintf(w, "routers\t%d\nlinks\t%d\ncomponents\t%d\n", info.Routers, info.Links, info.Components)
	meanDegree := 2 * float64(info.Links) / float64(info.Routers)
	fmt.Fprintf(w, "degree\t%d to %d, mean %.1f\n", slices.Min(degrees), slices.Max(degrees), meanDegree)
	if len(delays) > 0 {
		from, to, hops := farApart(g)
		fmt.Fprintf(w, "delay\t%v to %v\n", slices.Min(delays), slices.Max(delays))
		fmt.Fprintf(w, "far apart\t%q and %q, %d hops\n", g.Name(from), g.Name(to), hops)
	}
	if n.events > 0 {
		fmt.Fprintf(w, "link events\t%d\n", n.events)
	}
	return w.Flush()
}

// farApart finds two distant routers by a double sweep of breadth-first search. The graph must have a link.
// It starts from the router with the most links, which is likely to be in the largest component.
func farApart(g *topologies.Graph) (from, to topologies.ID, hops int) {
	for id := range topologies.ID(len(g.Routers())) {
		if len(g.Neighbours(id)) > len(g.Neighbours(from)) {
			from = id
		}
	}
	from, _ = farthest(g, from)
	to, hops = farthest(g, from)
	return from, to, hops
}

func farthest(g *topologies.Graph, from topologies.ID) (topologies.ID, int) {
	hops := g.HopsFrom(from)
	most := slices.Max(hops)
	return topologies.ID(slices.Index(hops, most)), most
}
