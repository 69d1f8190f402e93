package gtsr

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"byzlab/internal/base/input"
	"byzlab/internal/base/units"
	"byzlab/internal/family/plan"
	"byzlab/internal/spec/expfile"
	"byzlab/router"
	"byzlab/router/gtsr"
	"byzlab/topologies"
)

const gameFile = "the topology, or an experiment whose settings are to be used"

func offlineCommand() plan.Command {
	return plan.Command{
		Use: "gtsr-offline FILE --from A --to B", Short: "Solve GTSR's off-line game", Argument: gameFile,
		Flags: func(flags *pflag.FlagSet) {
			plan.DeclareEnds(flags)
			flags.String("epsilon", "0", "how much more a packet caught one hop later costs")
			flags.String("scan", "1", "the share of a link's or router's packets that the attacker can scan")
			flags.String("attack", string(router.LinkAttack), "what the attacker may scan: link, node or mixed")
		},
		Run: solveOffline,
	}
}

func solveOffline(_ context.Context, call plan.Call) (plan.Answer, error) {
	n, err := call.ReadNetwork("gtsr-offline")
	if err != nil {
		return plan.Answer{}, err
	}
	game := n.Protocol.Game
	from, to, err := call.Ends(n)
	err = cmp.Or(err,
		plan.Override(call, "epsilon", &game.Epsilon, expfile.ParseEpsilon),
		plan.Override(call, "scan", &game.Scan, scanType.Parse),
		plan.Override(call, "attack", &game.Attack, attackType.Parse))
	if err != nil {
		return plan.Answer{}, err
	}
	solution, err := gtsr.NewOfflineGame(n.Graph, game, from, to).Solve()
	if err != nil {
		return plan.Answer{}, input.Errorf("%v", err)
	}
	return offlineAnswer(n, solution), nil
}

type target struct {
	Link        []string `json:"link,omitempty"`
	Router      string   `json:"router,omitempty"`
	Probability float64  `json:"probability"`
}

func (t target) String() string {
	if t.Link != nil {
		return input.Printable(t.Link[0]) + " → " + input.Printable(t.Link[1])
	}
	return input.Printable(t.Router)
}

func offlineAnswer(n plan.Network, solution gtsr.OfflineSolution) plan.Answer {
	object := struct {
		Value    float64  `json:"value"`
		NextHops hopTable `json:"next_hops"`
		Attack   []target `json:"attack"`
	}{solution.Value, hopTable{}, []target{}}
	for id, hops := range solution.Policy {
		object.NextHops.add(n.Graph, id, hops)
	}
	for _, t := range solution.Attack {
		scanned := target{Link: n.Names(t.From, t.To), Probability: t.Probability}
		if t.From == t.To {
			scanned = target{Router: n.Graph.Name(t.From), Probability: t.Probability}
		}
		object.Attack = append(object.Attack, scanned)
	}
	return plan.NewAnswer(object, func(w io.Writer) {
		fmt.Fprintf(w, "value %.9g\n\nROUTER\tNEXT HOPS\n", solution.Value)
		for _, name := range n.Names(slices.Sorted(maps.Keys(solution.Policy))...) {
			fmt.Fprintf(w, "%s\t%s\n", input.Printable(name), object.NextHops.describe(name))
		}
		fmt.Fprint(w, "\nATTACKER SCANS\tWITH\n")
		for _, t := range object.Attack {
			fmt.Fprintf(w, "%s\t%s\n", t, units.Percent(t.Probability))
		}
	})
}

func onlineCommand() plan.Command {
	return plan.Command{
		Use: "gtsr-online FILE --to B", Short: "Solve GTSR's on-line game, with a link's cost as its time",
		Argument: gameFile,
		Flags: func(flags *pflag.FlagSet) {
			flags.String("to", "", "the destination `router`")
			flags.String("scan", "0.1", "p, the share of each router's packets that the attacker can scan")
			flags.String("penalty", "45", "T, the time that a packet loses when it is caught")
		},
		Run: solveOnline,
	}
}

func solveOnline(_ context.Context, call plan.Call) (plan.Answer, error) {
	n, err := call.ReadNetwork("gtsr-online")
	if err != nil {
		return plan.Answer{}, err
	}
	game := n.Protocol.Game
	to, err := call.Router(n, "to")
	err = cmp.Or(err,
		plan.Override(call, "scan", &game.Scan, scanType.Parse),
		plan.Override(call, "penalty", &game.Penalty, penaltyType.Parse))
	if err != nil {
		return plan.Answer{}, err
	}
	if err := checkCosts(n.Graph); err != nil {
		return plan.Answer{}, input.Place{File: call.File}.Errorf("%v", err)
	}
	return onlineAnswer(n.Graph, gtsr.OnlineGame{Graph: n.Graph, Stake: game.Stake}.Solve(to)), nil
}

func onlineAnswer(g *topologies.Graph, solution gtsr.OnlineSolution) plan.Answer {
	object := struct {
		CostToGo map[string]float64 `json:"cost_to_go"`
		NextHops hopTable           `json:"next_hops"`
	}{map[string]float64{}, hopTable{}}
	for id, cost := range solution.CostToGo {
		if !math.IsInf(cost, 1) {
			object.CostToGo[g.Name(topologies.ID(id))] = cost
			object.NextHops.add(g, topologies.ID(id), solution.NextHops[id])
		}
	}
	return plan.NewAnswer(object, func(w io.Writer) {
		fmt.Fprintln(w, "ROUTER\tCOST TO GO\tNEXT HOPS")
		for _, r := range g.Routers() {
			if cost, reachable := object.CostToGo[r.Name]; reachable {
				fmt.Fprintf(w, "%s\t%.9g\t%s\n", input.Printable(r.Name), cost, object.NextHops.describe(r.Name))
			}
		}
	})
}

// hopTable is next_hops in JSON: for each router, the probability of each neighbour.
type hopTable map[string]map[string]float64

func (t hopTable) add(g *topologies.Graph, id topologies.ID, hops []router.NextHop) {
	for _, h := range hops {
		if t[g.Name(id)] == nil {
			t[g.Name(id)] = map[string]float64{}
		}
		t[g.Name(id)][g.Name(h.Router)] = h.Probability
	}
}

func (t hopTable) describe(name string) string {
	var hops []string
	for _, next := range slices.Sorted(maps.Keys(t[name])) {
		hops = append(hops, input.Printable(next)+" "+units.Percent(t[name][next]))
	}
	return strings.Join(hops, ", ")
}
