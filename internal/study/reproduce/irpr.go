package reproduce

import (
	"fmt"

	"byzlab/internal/base/plot"
	"byzlab/internal/study/campaign"
)

func irpr(s *study) {
	s.Title = "A Routing Algorithm with Path Randomization for Enhanced Security and Balanced Energy Consumption"
	s.Authors = "Yuan and Chen"
	g := irprGrid{s.sweep("paths", Simulator)}
	if s.err != nil {
		return
	}
	degree := g.pooled("degree", g.pathCounts()[0]).mean().Value
	s.Notes = []string{
		fmt.Sprintf("The networks have a mean degree of %.2f, and the paper's 2.8.", degree),
		"All methods meet the same networks here. The paper takes DPRRS's figures from another paper.",
	}
	irprSuccess(s, g)
	irprLengths(s, g)
	irprSavings(s, g)
}

// An irprGrid is a sweep over networks of several sizes, and over the number k of disjoint paths to find.
type irprGrid struct{ grid }

func (g irprGrid) networks() []string   { return g.axis(0) }
func (g irprGrid) pathCounts() []string { return g.axis(1) }

// byNetwork returns a metric's sample for a network.
func (g irprGrid) byNetwork(metric campaign.Metric, k string) func(network string) sample {
	return func(network string) sample { return g.of(metric, network, k) }
}

// pooled returns a metric over all networks. They are independent, so their values can stand in one sample.
func (g irprGrid) pooled(metric campaign.Metric, k string) sample {
	return pool(along(g.networks(), g.byNetwork(metric, k)))
}

// overSize plots y against the number of routers.
func (g irprGrid) overSize(name string, y func(network string) sample) plot.Series {
	routers := func(network string) float64 { return number(field(network, "routers")) }
	return curve(name, g.networks(), routers, y)
}

func irprSuccess(s *study, g irprGrid) {
	p := plot.Plot{
		Name:  "success",
		Title: "Pairs of routers for which k disjoint paths are found",
		X:     plot.Axis{Label: "routers"},
		Y:     plot.Axis{Label: "pairs (%)"},
	}
	for _, k := range g.pathCounts() {
		for _, method := range []string{"irpr", "dprrs"} {
			metric := campaign.Metric("success_" + method)
			percent := func(network string) sample { return g.of(metric, network, k).times(100) }
			p.Series = append(p.Series, g.overSize(method+", k = "+k, percent))
		}
		s.claim("Section III", "IRPR and DPRRS find "+k+" paths nearly as often",
			"success rate, IRPR over DPRRS",
			g.pooled("success_irpr", k).over(g.pooled("success_dprrs", k)).mean(), nearly(1))
	}
	s.plot(p)
}

func irprLengths(s *study, g irprGrid) {
	fewest := g.pathCounts()[0]
	p := plot.Plot{
		Name:   "2-hops",
		Title:  "Figure 2: the mean length of all paths found",
		X:      plot.Axis{Label: "routers"},
		Y:      plot.Axis{Label: "hops on a path"},
		Series: []plot.Series{g.overSize("Dijkstra", g.byNetwork("hops_dijkstra", fewest))},
	}
	order := []sample{g.pooled("hops_dijkstra", fewest)}
	for _, k := range g.pathCounts() {
		p.Series = append(p.Series, g.overSize("IRPR, k = "+k, g.byNetwork("hops_irpr", k)))
		order = append(order, g.pooled("hops_irpr", k))
	}
	s.plot(p)
	s.claim("Figure 2", "Dijkstra's paths are the shortest, and IRPR's grow with k",
		"the least rise from Dijkstra to k = 2, 3 and 4 (hops)",
		leastStep(order).mean(), above(0))
	s.claim("Figure 2", "Paths are longer in larger networks",
		"the least rise from 10 to 20 and 40 routers, at k = 2 (hops)",
		leastStep(along(g.networks(), g.byNetwork("hops_irpr", fewest))).mean(), above(0))
}

func irprSavings(s *study, g irprGrid) {
	for _, c := range []struct {
		figure, k string
		low, high float64 // the paper's savings, in per cent
	}{
		{"3", "2", 11.62, 15.56},
		{"4", "3", 14.97, 19.04},
		{"5", "4", 19.20, 22.99},
	} {
		p := plot.Plot{
			Name:  c.figure + "-hops-" + c.k + "-paths",
			Title: "Figure " + c.figure + ": the mean length of " + c.k + " disjoint paths",
			X:     plot.Axis{Label: "routers"},
			Y:     plot.Axis{Label: "hops on a path"},
			Note:  "Over the pairs for which every method finds all the paths.",
		}
		for _, method := range []string{"irpr", "dprrs", "optimal"} {
			metric := campaign.Metric("matched_hops_" + method)
			p.Series = append(p.Series, g.overSize(method, g.byNetwork(metric, c.k)))
		}
		s.plot(p)
		saved := g.pooled("matched_hops_irpr", c.k).gainOver(g.pooled("matched_hops_dprrs", c.k)).times(-1)
		says := fmt.Sprintf("IRPR's %s paths are %g%% to %g%% shorter than DPRRS's", c.k, c.low, c.high)
		s.claim("Figure "+c.figure, says,
			"hops saved (%)",
			saved.mean(), between(about(c.low).low, about(c.high).high))
	}
}
