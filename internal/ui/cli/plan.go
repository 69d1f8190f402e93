package cli

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"byzlab/internal/base/input"
	"byzlab/router"
	"byzlab/router/irpr"
	"byzlab/topologies"
)

func (a *app) planCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "plan",
		Short: "Print the solutions that the routers use, without running any",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return input.Errorf("plan needs a command: gtsr-offline, gtsr-online, paths, osma or die")
		},
	}
	command.AddCommand(a.offlineCommand(), a.onlineCommand(), a.pathsCommand(), a.osmaCommand(), a.dieCommand())
	return command
}

// ends are the flags --from and --to.
type ends struct{ from, to string }

func (e *ends) register(command *cobra.Command) {
	command.Flags().StringVar(&e.from, "from", "", "the source `router`")
	command.Flags().StringVar(&e.to, "to", "", "the destination `router`")
}

func (e *ends) find(n network) (from, to topologies.ID, err error) {
	if from, err = n.router("from", e.from); err != nil {
		return 0, 0, err
	}
	switch to, err = n.router("to", e.to); {
	case err != nil:
	case from == to:
		err = input.Errorf("--from and --to are both %q; give two different routers", n.Name(from))
	case n.ShortestPath(from, to) == nil:
		err = input.Errorf("no path leads from %q to %q; they are in different parts of %s", n.Name(from), n.Name(to), n.file)
	}
	return from, to, err
}

// override parses a flag into a setting, if the flag was given.
func override[T any](command *cobra.Command, flag string, setting *T, parse func(string) (T, error)) error {
	f := command.Flags().Lookup(flag)
	if !f.Changed {
		return nil
	}
	value, err := parse(f.Value.String())
	if err != nil {
		return input.Errorf("--%s: %v", flag, err)
	}
	*setting = value
	return nil
}

// table prints an object with --json, and else in columns what write gives.
func table[T any](a *app, object T, write func(w io.Writer)) error {
	if a.json {
		return answer(a, object)
	}
	w := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
	write(w)
	return w.Flush()
}

func (n network) names(ids []topologies.ID) []string {
	names := make([]string, len(ids))
	for i, id := range ids {
		names[i] = n.Name(id)
	}
	return names
}

// hopTable is next_hops in JSON.
type hopTable map[string]map[string]float64

func (t hopTable) add(n network, id topologies.ID, hops []router.NextHop) {
	for _, h := range hops {
		if t[n.Name(id)] == nil {
			t[n.Name(id)] = map[string]float64{}
		}
		t[n.Name(id)][n.Name(h.Router)] = h.Probability
	}
}

func (t hopTable) describe(name string) string {
	var hops []string
	for _, next := range slices.Sorted(maps.Keys(t[name])) {
		hops = append(hops, input.Printable(next)+" "+percent(t[name][next]))
	}
	return strings.Join(hops, ", ")
}

func (a *app) pathsCommand() *cobra.Command {
	var e ends
	var search irpr.Search
	var method string
	command := &cobra.Command{
		Use:   "paths FILE --from A --to B",
		Short: "Find up to K disjoint paths",
		Args:  needs("the topology file"),
		RunE: func(command *cobra.Command, args []string) (err error) {
			if search.Method, err = choose("method", method, irpr.Optimal, irpr.IRPR, irpr.DPRRS); err != nil {
				return err
			}
			if search.K < 1 || search.K > math.MaxInt32 {
				return input.Errorf("-k must be from 1 to %d", math.MaxInt32)
			}
			n, err := a.readNetwork(args[0], "irpr")
			if err != nil {
				return err
			}
			if !command.Flags().Changed("k") {
				search.K = n.protocol.Paths.K
			}
			if !command.Flags().Changed("node-disjoint") {
				search.NodeDisjoint = n.protocol.Paths.NodeDisjoint
			}
			from, to, err := e.find(n)
			if err != nil {
				return err
			}
			return a.printPaths(n, search.Paths(n.Graph, from, to))
		},
	}
	e.register(command)
	command.Flags().IntVarP(&search.K, "k", "k", 2, "the most paths to find")
	command.Flags().StringVar(&method, "method", string(irpr.Optimal), "optimal, irpr or dprrs")
	command.Flags().BoolVar(&search.NodeDisjoint, "node-disjoint", false, "share no relay, not just no link")
	return command
}

func (a *app) printPaths(n network, paths []topologies.Path) error {
	var object struct {
		Paths [][]string `json:"paths"`
		Cost  float64    `json:"cost"`
	}
	for _, p := range paths {
		object.Paths, object.Cost = append(object.Paths, n.names(p)), object.Cost+n.Cost(p)
	}
	return table(a, object, func(w io.Writer) {
		fmt.Fprintln(w, "COST\tHOPS\tPATH")
		for i, p := range paths {
			fmt.Fprintf(w, "%.6g\t%d\t%s\n", n.Cost(p), p.Hops(), input.Join(object.Paths[i]))
		}
	})
}
