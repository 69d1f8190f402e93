package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"byzlab/internal/base/input"
	"byzlab/topologies"
)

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
	flags.Float64Var(&recipe.Probability, "probability", 0,
		"erdos-renyi: the probability of each link (default 1.5 ln(n)/n)")
	flags.Float64Var(&recipe.Alpha, "alpha", 0, "waxman: the reach of links (default 0.2)")
	flags.Float64Var(&recipe.Beta, "beta", 0, "waxman: the density of links (default 0.4)")
	flags.IntVar(&recipe.Attach, "attach", 0, "barabasi-albert: the links that each new router makes (default 2)")
	flags.Float64Var(&recipe.Radius, "radius", 0,
		"geometric: the reach of links in a unit square (default √(1.5 ln(n)/(πn)))")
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
