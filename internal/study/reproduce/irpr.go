package reproduce

import (
	"fmt"
	"slices"

	"byzlab/internal/base/plot"
	"byzlab/internal/study/campaign"
)

func irpr(s *study) {
	s.Title, s.Authors = "A Routing Algorithm with Path Randomization for Enhanced Security and Balanced Energy Consumption", "Yuan and Chen"
	g := s.sweep("paths", Simulator)
	if s.err != nil {
		return
	}
	networks, ks := g.axis(0), g.axis(1)
	routers := func(network string) float64 { return number(field(network, "routers")) }
	at := func(metric campaign.Metric, k string) func(string) sample {
		return func(network string) sample { return g.of(metric, network, k) }
	}
	// Networks of different sizes are independent, so their values can stand in one sample.
	pooled := func(metric campaign.Metric, k string) sample { return slices.Concat(along(networks, at(metric, k))...) }
	size, hops := plot.Axis{Label: "routers"}, plot.Axis{Label: "hops on a path"}
	s.Notes = []string{
		fmt.Sprintf("The networks have a mean degree of %.2f, and the paper's 2.8.", pooled("degree", ks[0]).mean().Value),
		"All methods meet the same networks here. The paper takes DPRRS's figures from another paper.",
	}

	success := plot.Plot{Name: "success", Title: "Pairs of routers for which k disjoint paths are found", X: size, Y: plot.Axis{Label: "pairs (%)"}}
	for _, k := range ks {
		for _, method := range []string{"irpr", "dprrs"} {
			success.Series = append(success.Series, curve(method+", k = "+k, networks, routers, func(n string) sample { return g.of(campaign.Metric("success_"+method), n, k).times(100) }))
		}
		s.claim("Section III", "IRPR and DPRRS find "+k+" paths nearly as often", "success rate, IRPR over DPRRS", pooled("success_irpr", k).over(pooled("success_dprrs", k)).mean(), nearly(1))
	}
	s.plot(success)

	lengths := plot.Plot{Name: "2-hops", Title: "Figure 2: the mean length of all paths found", X: size, Y: hops, Series: []plot.Series{curve("Dijkstra", networks, routers, at("hops_dijkstra", ks[0]))}}
	order := []sample{pooled("hops_dijkstra", ks[0])}
	for _, k := range ks {
		lengths.Series, order = append(lengths.Series, curve("IRPR, k = "+k, networks, routers, at("hops_irpr", k))), append(order, pooled("hops_irpr", k))
	}
	s.plot(lengths)
	s.claim("Figure 2", "Dijkstra's paths are the shortest, and IRPR's grow with k", "the least rise from Dijkstra to k = 2, 3 and 4 (hops)", leastStep(order).mean(), above(0))
	s.claim("Figure 2", "Paths are longer in larger networks", "the least rise from 10 to 20 and 40 routers, at k = 2 (hops)", leastStep(along(networks, at("hops_irpr", ks[0]))).mean(), above(0))

	for _, c := range []struct {
		figure, k string
		low, high float64
	}{{"3", "2", 11.62, 15.56}, {"4", "3", 14.97, 19.04}, {"5", "4", 19.20, 22.99}} {
		p := plot.Plot{Name: c.figure + "-hops-" + c.k + "-paths", Title: "Figure " + c.figure + ": the mean length of " + c.k + " disjoint paths", X: size, Y: hops,
			Note: "Over the pairs for which every method finds all the paths."}
		for _, method := range []string{"irpr", "dprrs", "optimal"} {
			p.Series = append(p.Series, curve(method, networks, routers, at(campaign.Metric("matched_hops_"+method), c.k)))
		}
		s.plot(p)
		s.claim("Figure "+c.figure, fmt.Sprintf("IRPR's %s paths are %g%% to %g%% shorter than DPRRS's", c.k, c.low, c.high), "hops saved (%)",
			pooled("matched_hops_irpr", c.k).gainOver(pooled("matched_hops_dprrs", c.k)).times(-1).mean(), between(about(c.low).low, about(c.high).high))
	}
}
