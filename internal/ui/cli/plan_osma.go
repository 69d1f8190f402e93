package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"byzlab/internal/base/input"
	"byzlab/internal/spec/expfile"
	"byzlab/router/osma"
)

func (a *app) osmaCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "osma FILE",
		Short:   "Assign traffic and payments for a market",
		Example: "  orchestrator plan osma experiments/markets/two-paths.yaml",
		Args:    needs("the market file"),
		RunE:    func(_ *cobra.Command, args []string) error { return a.planMarket(args[0]) },
	}
}

func (a *app) planMarket(path string) error {
	file, err := expfile.ReadMarket(path)
	if err != nil {
		return err
	}
	market := osma.Market{Demand: file.Demand, Reserve: file.Reserve}
	for _, offers := range file.Offers {
		market.Paths = append(market.Paths, offers)
	}
	assigned := market.Assign()
	object := struct {
		Rates      []float64          `json:"rates"`
		Cost       float64            `json:"cost"`
		NotCarried float64            `json:"not_carried"`
		Payments   map[string]float64 `json:"payments"`
		Utilities  map[string]float64 `json:"utilities"`
	}{assigned.Rates, assigned.Cost, assigned.NotCarried, map[string]float64{}, map[string]float64{}}
	for i, relays := range file.Relays {
		for j, name := range relays {
			object.Payments[name] = assigned.Payments[i][j]
			object.Utilities[name] = assigned.Payments[i][j] - file.Offers[i][j].Total(assigned.Rates[i])
		}
	}
	return table(a, object, func(w io.Writer) {
		fmt.Fprintln(w, "PATH\tRATE\tRELAY\tPAYMENT\tUTILITY")
		for i, relays := range file.Relays {
			for _, name := range relays {
				fmt.Fprintf(w, "%d\t%.6g\t%s\t%.6g\t%.6g\n", i+1, assigned.Rates[i], input.Printable(name), object.Payments[name], object.Utilities[name])
			}
		}
		fmt.Fprintf(w, "\ncost %.6g, not carried %.6g\n", assigned.Cost, assigned.NotCarried)
		for _, baseline := range []struct {
			name string
			osma.Assignment
		}{{"smr", market.SplitEqually()}, {"the cheapest path", market.CheapestPath()}} {
			fmt.Fprintf(w, "with %s: cost %.6g, not carried %.6g\n", baseline.name, baseline.Cost, baseline.NotCarried)
		}
	})
}
