package cli

import (
	"fmt"
	"slices"
	"strings"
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
	fmt.Fprintf(w, "degree\t%d to %d, mean %.1f\n", slices.Min(degrees), slices.Max(degrees), 2*float64(info.Links)/float64(info.Routers))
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

// farApart needs a link. It starts from the busiest router, which is likely to be in the largest part.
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

func (a *app) generateCommand() *cobra.Command {
	var recipe topologies.Recipe
	var seed uint64
	var out output
	command := &cobra.Command{
		Use:     "generate KIND",
		Short:   "Generate a connected topology",
		Long:    "Generate a connected topology. KIND is one of:\n  " + input.Join(topologies.Kinds()),
		Example: "  orchestrator topo generate regular --routers 50 --degree 3 --out lab.graphml",
		Args:    needs("the kind (" + input.Join(topologies.Kinds()) + ")"),
		RunE: func(_ *cobra.Command, args []string) error {
			recipe.Kind = topologies.Kind(strings.ToLower(args[0]))
			return a.generate(recipe, seed, out)
		},
	}
	flags := command.Flags()
	out.declare(command)
	flags.Uint64Var(&seed, "seed", 1, "the seed of the random kinds")
	flags.IntVar(&recipe.Routers, "routers", 0, "how many routers")
	flags.IntVar(&recipe.Rows, "rows", 0, "grid: how many rows")
	flags.IntVar(&recipe.Columns, "columns", 0, "grid: how many columns")
	flags.IntVar(&recipe.Paths, "paths", 0, "disjoint-paths: how many join r0 and r1 (default 2)")
	flags.IntVar(&recipe.Hops, "hops", 0, "disjoint-paths: the links on each (default 4)")
	flags.IntVar(&recipe.Degree, "degree", 0, "regular: the links at each router (default 3)")
	flags.Float64Var(&recipe.Probability, "probability", 0, "erdos-renyi: the probability of each link (default 1.5 ln(n)/n)")
	flags.Float64Var(&recipe.Alpha, "alpha", 0, "waxman: the reach of links (default 0.2)")
	flags.Float64Var(&recipe.Beta, "beta", 0, "waxman: the density of links (default 0.4)")
	flags.IntVar(&recipe.Attach, "attach", 0, "barabasi-albert: the links that each new router makes (default 2)")
	flags.Float64Var(&recipe.Radius, "radius", 0, "geometric: the reach of links in a unit square (default √(1.5 ln(n)/(πn)))")
	flags.IntVar(&recipe.Ports, "ports", 0, "fat-tree: the ports of each switch (default 4)")
	return command
}

func (a *app) generate(recipe topologies.Recipe, seed uint64, out output) error {
	g, err := topologies.Generate(recipe, seed)
	if err != nil {
		return input.Errorf("%v", err)
	}
	return a.writeTopology(g, out)
}
