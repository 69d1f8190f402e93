package reproduce

import (
	"fmt"
	"math"

	"byzlab/internal/base/plot"
	"byzlab/internal/study/campaign"
)

func osma(s *study) {
	s.Title = "An Optimal, Strategy-Proof Scheme for Multi-Path Traffic Assignment in Non-Cooperative Networks"
	s.Authors = "Wu, Zhong and Liu"
	requests := s.sweep("requests", Simulator)
	offers := s.sweep("offers", Simulator)
	dividing := s.sweep("dividing", Quiet)
	handling := s.sweep("handling", Quiet)
	if s.err != nil {
		return
	}
	paths := requests.of("paths", requests.axis(0)[0]).mean().Value
	s.Notes = []string{
		"The paper gives no unit for its cost functions. " +
			"Taking 100 kb/s is the reading, of 19, that came nearest to its figures, " +
			"so agreement on figures 1 and 2 is weak evidence.",
		fmt.Sprintf("A request has %.1f paths on average, and 5.1 in the paper. ", paths) +
			"Figures 5 and 6 are times on this host.",
	}
	osmaCosts(s, requests)
	osmaPayments(s, requests)
	osmaLies(s, requests)
	osmaOffers(s, offers)
	osmaDividing(s, dividing)
	osmaHandling(s, handling)
}

// osmaCases are the paper's figures for each kind of cost function, in the order of requests.yaml.
var osmaCases = []struct {
	name        string
	smr, single float64 // OSMA's saving against SMR and against one path, in per cent
	paymentP90  float64 // the 90th percentile of payments over cost
}{
	{"linear", 22.1, 40, 3.13},
	{"quadratic", 51.2, 75.3, 8.34},
	{"reciprocal", 11.8, 23.6, 2.30},
	{"exponential", 30.4, 60, 6.68},
	{"mixed", 37.3, 53.2, 5.18},
}

func osmaCosts(s *study, g grid) {
	saving := func(ours, theirs sample) float64 { return 100 * (1 - ours.quantile(0.5)/theirs.quantile(0.5)) }
	for i, offers := range g.axis(0) {
		c := osmaCases[i]
		ours := g.of("cost_osma", offers)
		smr := g.of("cost_smr", offers)
		single := g.of("cost_cheapest", offers)
		s.plot(plot.Plot{
			Name:  "1-cost-" + c.name,
			Title: "Figure 1: the cost of forwarding, with " + c.name + " costs",
			Kind:  plot.Steps,
			X:     plot.Axis{Label: "cost", Log: true},
			Y:     plot.Axis{Label: "share of requests"},
			Series: []plot.Series{
				plot.Cumulative("OSMA", ours.known()),
				plot.Cumulative("SMR", smr.known()),
				plot.Cumulative("one path", single.known()),
			},
		})
		s.claim("Figure 1", fmt.Sprintf("With %s costs OSMA saves %g%% against SMR", c.name, c.smr),
			"saving at the median (%)",
			bootstrap(ours, smr, saving), about(c.smr))
		s.claim("Figure 1", fmt.Sprintf("With %s costs OSMA saves %g%% against one path", c.name, c.single),
			"saving at the median (%)",
			bootstrap(ours, single, saving), about(c.single))
	}
}

func osmaPayments(s *study, g grid) {
	p := plot.Plot{
		Name:  "2-payments",
		Title: "Figure 2: payments over cost",
		Kind:  plot.Steps,
		X:     plot.Axis{Label: "payments over cost", Log: true},
		Y:     plot.Axis{Label: "share of requests"},
	}
	p90 := func(ratios, _ sample) float64 { return ratios.quantile(0.9) }
	for i, offers := range g.axis(0) {
		c := osmaCases[i]
		ratios := g.of("payment_ratio", offers)
		p.Series = append(p.Series, plot.Cumulative(c.name, ratios.known()))
		says := fmt.Sprintf("With %s costs 90%% of requests pay at most %g times the cost", c.name, c.paymentP90)
		s.claim("Figure 2", says,
			"90th percentile",
			bootstrap(ratios, ratios, p90), about(c.paymentP90))
	}
	s.plot(p)
}

func osmaLies(s *study, g grid) {
	const drawn, rounding = 100, 1e-9
	mixed := last(g.axis(0))
	honest, lying := g.of("utility_honest", mixed), g.of("utility_lying", mixed)
	p := plot.Plot{
		Name:   "3-utility",
		Title:  "Figure 3: a relay's utility, with mixed costs",
		Kind:   plot.Scatter,
		X:      plot.Axis{Label: "request"},
		Y:      plot.Axis{Label: "utility"},
		Series: []plot.Series{{Name: "honest"}, {Name: "lying"}},
	}
	for i := range min(drawn, len(honest)) {
		for j, utility := range []sample{honest, lying} {
			p.Series[j].Points = append(p.Series[j].Points, plot.At(float64(i+1), utility[i]))
		}
	}
	s.plot(p)
	rounded := func(v float64) float64 { return math.Round(v/rounding)*rounding + 0 } // adding 0 turns −0 into 0
	s.claim("Figure 3", "An honest relay never loses",
		"its utility",
		honest.each(rounded).extremes(), atLeast(0))
	s.claim("Figure 3", "Lying never earns more than honesty",
		"utility, honest less lying",
		honest.minus(lying).each(rounded).extremes(), atLeast(0))
}

// byPaths plots a metric against the hops, with a curve for each number of paths.
func byPaths(g grid, metric campaign.Metric, factor float64) (all []plot.Series) {
	for _, paths := range g.axis(0) {
		y := func(hops string) sample { return g.of(metric, paths, hops).times(factor) }
		all = append(all, curve(paths+" paths", g.axis(1), number, y))
	}
	return all
}

func osmaOffers(s *study, g grid) {
	s.plot(plot.Plot{
		Name:   "4-offers",
		Title:  "Figure 4: the size of a request's offers",
		X:      plot.Axis{Label: "hops on each path"},
		Y:      plot.Axis{Label: "offers (kB)"},
		Note:   "Each offer is signed here. The paper counts 36 bytes for each, with no signature.",
		Series: byPaths(g, "offer_bytes", 1e-3),
	})
	s.claim("Figure 4", "The offers of 8 paths of 16 hops take under 5 kB",
		"signed offers that reach the source (kB)",
		g.of("offer_bytes", "8", "16").times(1e-3).extremes(), below(5))
}

func osmaDividing(s *study, g grid) {
	const took = "dividing_time"
	paths, hops := g.axis(0), g.axis(1)
	s.plot(plot.Plot{
		Name:   "5-dividing",
		Title:  "Figure 5: the time to divide a demand, with mixed costs",
		X:      plot.Axis{Label: "hops on each path"},
		Y:      plot.Axis{Label: "time (ms)"},
		Series: byPaths(g, took, 1e3),
	})
	atTenHops := func(n string) sample { return g.of(took, n, "10").times(1e3) }
	s.claim("Figure 5", "At 10 hops the assignment always takes under 30 ms",
		"time of algorithm 1 (ms)",
		pool(along(paths, atTenHops)).extremes(), below(30))
	largest := g.of(took, last(paths), last(hops))
	fewestPaths := g.of(took, paths[0], last(hops))
	fewestHops := g.of(took, last(paths), hops[0])
	s.claim("Figure 5", "That time grows with the paths and with the hops",
		"the largest market's time, less that with the fewest paths or hops (ms)",
		largest.minus(fewestPaths.with(fewestHops, math.Max)).times(1e3).mean(), above(0))
}

func osmaHandling(s *study, g grid) {
	const (
		split, reassembly = "source_time", "destination_time"
		packets           = 10_000 // in the paper's 15 MB
		usualHops         = "10"
	)
	paths, hops := g.axis(1), g.axis(2)
	fewest, most, usualPaths := paths[0], last(paths), paths[(len(paths)-1)/2]
	y := plot.Axis{Label: "time for 15 MB (ms)"}
	overPaths := plot.Plot{
		Name:  "6-handling-paths",
		Title: "Figure 6a: splitting and reassembly, on 10 hops",
		X:     plot.Axis{Label: "paths"},
		Y:     y,
	}
	overHops := plot.Plot{
		Name:  "6-handling-hops",
		Title: "Figure 6b: splitting and reassembly, on " + usualPaths + " paths",
		X:     plot.Axis{Label: "hops on each path"},
		Y:     y,
	}
	labels := []string{", splitting", ", reassembly"}
	for _, protocol := range g.axis(0) {
		for i, metric := range []campaign.Metric{split, reassembly} {
			name := protocol + labels[i]
			withPaths := func(n string) sample { return g.of(metric, protocol, n, usualHops).times(packets * 1e3) }
			withHops := func(n string) sample { return g.of(metric, protocol, usualPaths, n).times(packets * 1e3) }
			overPaths.Series = append(overPaths.Series, curve(name, paths, number, withPaths))
			overHops.Series = append(overHops.Series, curve(name, hops, number, withHops))
		}
	}
	s.plot(overPaths)
	s.plot(overHops)

	growth := func(protocol string) sample {
		return g.of(split, protocol, most, usualHops).over(g.of(split, protocol, fewest, usualHops))
	}
	s.claim("Figure 6", "OSMA's splitting costs more with more paths",
		"time on "+most+" paths over "+fewest,
		growth("osma").mean(), above(1))
	s.claim("Figure 6", "SMR's splitting costs the same with more paths",
		"time on "+most+" paths over "+fewest,
		growth("smr").mean(), nearly(1))
	reassemblyRatio := func(n string) sample {
		return g.of(reassembly, "osma", n, usualHops).over(g.of(reassembly, "smr", n, usualHops))
	}
	s.claim("Figure 6", "Reassembly costs the same under OSMA and SMR",
		"time, OSMA over SMR",
		pool(along(paths, reassemblyRatio)).mean(), nearly(1))
	both := func(hops string) sample {
		return g.of(split, "osma", usualPaths, hops).plus(g.of(reassembly, "osma", usualPaths, hops))
	}
	s.claim("Figure 6", "The length of the paths matters little to either",
		"OSMA's time for both, on the longest paths over the shortest",
		both(last(hops)).over(both(hops[0])).mean(), nearly(1))
}
