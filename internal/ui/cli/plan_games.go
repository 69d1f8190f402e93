package cli

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"byzlab/internal/base/input"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/protocols"
	"byzlab/internal/spec/expfile"
	"byzlab/router"
	"byzlab/router/gtsr"
	"byzlab/topologies"
)

const gameFile = "the topology, or an experiment whose settings are to be used"

func (a *app) offlineCommand() *cobra.Command {
	var e ends
	command := &cobra.Command{
		Use:   "gtsr-offline FILE --from A --to B",
		Short: "Solve GTSR's off-line game",
		Args:  needs(gameFile),
		RunE: func(command *cobra.Command, args []string) error {
			n, err := a.readNetwork(args[0], "gtsr-offline")
			if err != nil {
				return err
			}
			game := &n.protocol.Game
			from, to, err := e.find(n)
			if err := cmp.Or(err,
				override(command, "epsilon", &game.Epsilon, expfile.ParseEpsilon),
				override(command, "scan", &game.Scan, expfile.ParseScan),
				override(command, "attack", &game.Attack, yamldoc.OneOf(router.LinkAttack, router.NodeAttack, router.MixedAttack)),
			); err != nil {
				return err
			}
			solution, err := gtsr.NewOfflineGame(n.Graph, *game, from, to).Solve()
			if err != nil {
				return input.Errorf("%v", err)
			}
			return a.printOffline(n, solution)
		},
	}
	e.register(command)
	command.Flags().String("epsilon", "0", "how much more a packet caught one hop later costs")
	command.Flags().String("scan", "1", "the share of a link's or router's packets that the attacker can scan")
	command.Flags().String("attack", string(router.LinkAttack), "what the attacker may scan: link, node or mixed")
	return command
}

type target struct {
	Link        []string `json:"link,omitempty"`
	Router      string   `json:"router,omitempty"`
	Probability float64  `json:"probability"`
}

func (a *app) printOffline(n network, solution gtsr.OfflineSolution) error {
	object := struct {
		Value    float64  `json:"value"`
		NextHops hopTable `json:"next_hops"`
		Attack   []target `json:"attack"`
	}{solution.Value, hopTable{}, []target{}}
	for id, hops := range solution.Policy {
		object.NextHops.add(n, id, hops)
	}
	for _, t := range solution.Attack {
		scanned := target{Link: n.names([]topologies.ID{t.From, t.To}), Probability: t.Probability}
		if t.From == t.To {
			scanned.Link, scanned.Router = nil, n.Name(t.From)
		}
		object.Attack = append(object.Attack, scanned)
	}
	return table(a, object, func(w io.Writer) {
		fmt.Fprintf(w, "value %.9g\n\nROUTER\tNEXT HOPS\n", solution.Value)
		for _, name := range n.names(slices.Sorted(maps.Keys(solution.Policy))) {
			fmt.Fprintf(w, "%s\t%s\n", input.Printable(name), object.NextHops.describe(name))
		}
		fmt.Fprint(w, "\nATTACKER SCANS\tWITH\n")
		for _, t := range object.Attack {
			scanned := input.Printable(t.Router)
			if t.Link != nil {
				scanned = input.Printable(t.Link[0]) + " → " + input.Printable(t.Link[1])
			}
			fmt.Fprintf(w, "%s\t%s\n", scanned, percent(t.Probability))
		}
	})
}

func (a *app) onlineCommand() *cobra.Command {
	var destination string
	command := &cobra.Command{
		Use:   "gtsr-online FILE --to B",
		Short: "Solve GTSR's on-line game, with a link's cost as its time",
		Args:  needs(gameFile),
		RunE: func(command *cobra.Command, args []string) error {
			n, err := a.readNetwork(args[0], "gtsr-online")
			if err != nil {
				return err
			}
			game := &n.protocol.Game
			to, err := n.router("to", destination)
			if err := cmp.Or(err,
				override(command, "scan", &game.Scan, expfile.ParseScan),
				override(command, "penalty", &game.Penalty, expfile.ParsePenalty),
			); err != nil {
				return err
			}
			if err := protocols.CheckCosts(n.Graph); err != nil {
				return input.Place{File: args[0]}.Errorf("%v", err)
			}
			return a.printOnline(n, gtsr.OnlineGame{Graph: n.Graph, Stake: game.Stake}.Solve(to))
		},
	}
	command.Flags().StringVar(&destination, "to", "", "the destination `router`")
	command.Flags().String("scan", "0.1", "p, the share of each router's packets that the attacker can scan")
	command.Flags().String("penalty", "45", "T, the time that a packet loses when it is caught")
	return command
}

func (a *app) printOnline(n network, solution gtsr.OnlineSolution) error {
	object := struct {
		CostToGo map[string]float64 `json:"cost_to_go"`
		NextHops hopTable           `json:"next_hops"`
	}{map[string]float64{}, hopTable{}}
	for id, cost := range solution.CostToGo {
		if !math.IsInf(cost, 1) {
			object.CostToGo[n.Name(topologies.ID(id))] = cost
			object.NextHops.add(n, topologies.ID(id), solution.NextHops[id])
		}
	}
	return table(a, object, func(w io.Writer) {
		fmt.Fprintln(w, "ROUTER\tCOST TO GO\tNEXT HOPS")
		for _, r := range n.Routers() {
			if cost, reachable := object.CostToGo[r.Name]; reachable {
				fmt.Fprintf(w, "%s\t%.9g\t%s\n", input.Printable(r.Name), cost, object.NextHops.describe(r.Name))
			}
		}
	})
}
