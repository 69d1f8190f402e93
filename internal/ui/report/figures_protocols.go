package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"byzlab/internal/base/plot"
	"byzlab/internal/spec/experiment"
	"byzlab/router"
	"byzlab/topologies"
)

// protocolPlots are those of the run's own family of protocols.
func (r Run) protocolPlots() []plot.Plot {
	switch r.Experiment.Protocol.Family() {
	case experiment.OfflineGame, experiment.OnlineGame, experiment.ECMP:
		return []plot.Plot{r.linkShares(), r.routerLoad()}
	case experiment.Market:
		return r.market()
	case experiment.LinkState:
		return append(r.advertisedLoads(), r.routerLoad())
	case experiment.DisjointPaths:
		return []plot.Plot{r.routerLoad()}
	default:
		return nil
	}
}

func (r Run) routerLoad() plot.Plot {
	rows := map[string][]float64{}
	for _, l := range r.Result.Load.Routers {
		rows[l.Router] = []float64{float64(l.Bytes) / 1000}
	}
	return bars(plot.Plot{Name: "router-load", Title: "Load on each router", X: plot.Axis{Label: "router"}, Y: plot.Axis{Label: "sent and received (kB)"},
		Note: fmt.Sprintf("Jain's fairness is %.2f; it is 1 if all routers carry the same.", r.Result.Load.Fairness)}, rows, "load")
}

func (r Run) linkShares() plot.Plot {
	g, rows, packets := r.Experiment.Graph, map[string][]float64{}, 0
	for _, s := range r.History.streams {
		packets += s.attempts
	}
	add := func(w way, series int, count float64) {
		name := g.Name(w.from) + " → " + g.Name(w.to)
		if rows[name] == nil {
			rows[name] = make([]float64, 2)
		}
		rows[name][series] += 100 * count / float64(max(1, packets))
	}
	for _, ends := range slices.SortedFunc(maps.Keys(r.History.streams), func(a, b [2]topologies.ID) int { return slices.Compare(a[:], b[:]) }) {
		s := r.History.streams[ends]
		for w, share := range s.planned(ends[0]) {
			add(w, 0, share*float64(s.attempts))
		}
		for w, count := range s.sent {
			add(w, 1, float64(count))
		}
	}
	return bars(plot.Plot{Name: "link-shares", Title: "Planned and observed share of each link", X: plot.Axis{Label: "link"}, Y: plot.Axis{Label: "share of the packets (%)"},
		Note: "The plan is the routers' last probabilities, followed from the source. A tap on a link sees its share."}, rows, "planned", "observed")
}

// planned returns the share of a stream that should cross each link.
func (s *streamUse) planned(source topologies.ID) map[way]float64 {
	shares, here := map[way]float64{}, map[topologies.ID]float64{source: 1}
	for hop := 0; hop < router.MaxHops && len(here) > 0; hop++ {
		next := map[topologies.ID]float64{}
		for _, id := range slices.Sorted(maps.Keys(here)) {
			for i, to := range s.plans[id].Path {
				share := here[id] * s.plans[id].Weights[i]
				shares[way{id, to}] += share
				next[to] += share
			}
		}
		here = next
	}
	return shares
}

func (r Run) market() []plot.Plot {
	if r.Result.Market == nil {
		return nil
	}
	rates, relays := map[string][]float64{}, map[string][]float64{}
	for _, request := range r.Result.Market.Requests {
		if request.NotCarried > 0 {
			rates[fmt.Sprintf("flow %d, not carried", request.Flow)] = []float64{request.NotCarried}
		}
		for _, p := range request.Paths {
			rates[fmt.Sprintf("flow %d, by %s", request.Flow, p.Relays[0].Router)] = []float64{p.Rate}
			for _, relay := range p.Relays {
				name := relay.Router
				if relay.Lied {
					name += " (lied)"
				}
				if relays[name] == nil {
					relays[name] = make([]float64, 2)
				}
				relays[name][0], relays[name][1] = relays[name][0]+relay.Payment, relays[name][1]+relay.Utility
			}
		}
	}
	return []plot.Plot{
		bars(plot.Plot{Name: "market-rates", Title: "Rate on each path", Note: "A path is named by its first relay.",
			X: plot.Axis{Label: "path"}, Y: plot.Axis{Label: "rate, in the market's units"}}, rates, "rate"),
		bars(plot.Plot{Name: "market-payments", Title: "Payment and utility of each relay", Note: "Utility is the payment less the true cost, over all requests.",
			X: plot.Axis{Label: "relay"}, Y: plot.Axis{Label: "credit"}}, relays, "payment", "utility"),
	}
}

// advertisedLoads has a plot for each of the links whose advertised load was highest.
func (r Run) advertisedLoads() (plots []plot.Plot) {
	const shown = 4
	type candidate struct {
		from  topologies.ID
		index int // of the neighbour
		sum   float64
	}
	var all []candidate
	g := r.Experiment.Graph
	for id, a := range r.History.loads {
		for i := range g.Neighbours(id) {
			c := candidate{from: id, index: i}
			for _, e := range a.kept {
				c.sum += e.Weights[len(e.Weights)/2+i] / float64(len(a.kept))
			}
			all = append(all, c)
		}
	}
	slices.SortFunc(all, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(b.sum, a.sum), cmp.Compare(a.from, b.from), a.index-b.index)
	})
	for i, c := range all[:min(shown, len(all))] {
		truth, claim := plot.Series{Name: "true"}, plot.Series{Name: "advertised"}
		for _, e := range r.History.loads[c.from].kept {
			truth.Points = append(truth.Points, plot.At(e.Time.Seconds(), e.Weights[c.index]))
			claim.Points = append(claim.Points, plot.At(e.Time.Seconds(), e.Weights[len(e.Weights)/2+c.index]))
		}
		plots = append(plots, plot.Plot{
			Name: fmt.Sprintf("advertised-load-%d", i+1), Title: "True and advertised load on " + r.name(c.from) + " → " + r.name(g.Neighbours(c.from)[c.index].Router),
			Note: "The loads are as of each advertisement. This is one of the links that were advertised as busiest.", Kind: plot.Steps,
			X: plot.Axis{Label: "time (s)"}, Y: plot.Axis{Label: "load"}, Series: []plot.Series{truth, claim},
		})
	}
	return plots
}
