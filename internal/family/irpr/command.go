package irpr

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/spf13/pflag"

	"byzlab/internal/base/input"
	"byzlab/internal/family/plan"
	"byzlab/router/irpr"
	"byzlab/topologies"
)

func pathsCommand() plan.Command {
	return plan.Command{
		Use: "paths FILE --from A --to B", Short: "Find up to K disjoint paths", Argument: "the topology file",
		Flags: func(flags *pflag.FlagSet) {
			plan.DeclareEnds(flags)
			flags.IntP("k", "k", 2, "the most paths to find")
			flags.String("method", string(irpr.Optimal), "optimal, irpr or dprrs")
			flags.Bool("node-disjoint", false, "share no relay, not just no link")
		},
		Choices: map[string][]string{"method": {string(irpr.Optimal), string(irpr.IRPR), string(irpr.DPRRS)}},
		Run:     findPaths,
	}
}

func findPaths(_ context.Context, call plan.Call) (plan.Answer, error) {
	method, err := input.Choose("method", call.Text("method"), irpr.Optimal, irpr.IRPR, irpr.DPRRS)
	if err != nil {
		return plan.Answer{}, err
	}
	if k, _ := strconv.Atoi(call.Text("k")); k < 1 || k > math.MaxInt32 {
		return plan.Answer{}, input.Errorf("-k must be from 1 to %d", math.MaxInt32)
	}
	n, err := call.ReadNetwork("irpr", "dprrs")
	if err != nil {
		return plan.Answer{}, err
	}
	search := irpr.Search{Method: method, K: n.Protocol.Paths.K, NodeDisjoint: n.Protocol.Paths.NodeDisjoint}
	from, to, err := call.Ends(n)
	err = cmp.Or(err,
		plan.Override(call, "k", &search.K, strconv.Atoi),
		plan.Override(call, "node-disjoint", &search.NodeDisjoint, strconv.ParseBool))
	if err != nil {
		return plan.Answer{}, err
	}
	return pathsAnswer(n, search.Paths(n.Graph, from, to)), nil
}

func pathsAnswer(n plan.Network, paths []topologies.Path) plan.Answer {
	var object struct {
		Paths [][]string `json:"paths"`
		Cost  float64    `json:"cost"`
	}
	for _, p := range paths {
		object.Paths = append(object.Paths, n.Names(p...))
		object.Cost += n.Graph.Cost(p)
	}
	return plan.NewAnswer(object, func(w io.Writer) {
		fmt.Fprintln(w, "COST\tHOPS\tPATH")
		for i, p := range paths {
			fmt.Fprintf(w, "%.6g\t%d\t%s\n", n.Graph.Cost(p), p.Hops(), input.Join(object.Paths[i]))
		}
	})
}
