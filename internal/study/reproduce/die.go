package reproduce

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"byzlab/internal/base/plot"
	"byzlab/internal/study/campaign"
)

// The points of load.yaml that the paper's text speaks of.
const (
	usualLoad         = "3.7Mbps"
	fewestHops, ideal = "sp", "md-ideal"
	freshMD, staleMD  = "{name: md, update: 40s, poll: 15s}", "{name: md, update: 200s, poll: 65s}"
	freshDIE          = "{name: die, update: 40s, poll: 15s}"
	staleDIE          = "{name: die, update: 200s, poll: 65s}"
)

const throughput campaign.Metric = "throughput"

func die(s *study) {
	s.Title = "Routing with Deceptive Information"
	s.Authors = "Casetti, Mellia, Munafò and Racca"
	s.Notes = []string{
		"The paper gives no link rate and no unit of load. " +
			"Links of 8 Mb/s, and load in Mb/s for each router, are a reading under which its effects show.",
		"Each repetition has its own random network, and all routings meet the same connections. " +
			"Claims are judged at a load of 3.7, unless they say otherwise.",
	}
	load := s.sweep("load", Simulator)
	link := s.sweep("link", Simulator)
	period := s.sweep("period", Simulator)
	parameters := s.sweep("parameters", Simulator)
	if s.err != nil {
		return
	}
	dieLoad(s, load)
	dieFlapping(s, load, link)
	dieGain(s, load)
	diePeriod(s, period)
	dieParameters(s, parameters)
}

// routingName returns a label for a plot, like "MD 40/15 s".
func routingName(routing string) string {
	switch routing {
	case fewestHops:
		return "SP"
	case ideal:
		return "MD, ideal"
	}
	name := field(routing, "name")
	if name == "" {
		return ""
	}
	update := strings.TrimSuffix(field(routing, "update"), "s")
	poll := strings.TrimSuffix(field(routing, "poll"), "s")
	return fmt.Sprintf("%s %s/%s s", strings.ToUpper(name), update, poll)
}

// overLoad plots y against the load, with a curve for each routing.
func overLoad(g grid, name, title, quantity string, routings []string, y func(routing, load string) sample) plot.Plot {
	p := plot.Plot{
		Name:  name,
		Title: title,
		X:     plot.Axis{Label: "load for each router (Mb/s)"},
		Y:     plot.Axis{Label: quantity},
	}
	for _, routing := range routings {
		atLoad := func(load string) sample { return y(routing, load) }
		p.Series = append(p.Series, curve(routingName(routing), g.axis(1), megabits, atLoad))
	}
	return p
}

func dieLoad(s *study, g grid) {
	routings := []string{fewestHops, ideal, freshMD, staleMD}
	rate := func(routing, load string) sample { return g.of(throughput, routing, load).times(1e-3) }
	gain := func(routing, load string) sample { return rate(routing, load).gainOver(rate(fewestHops, load)) }
	starved := func(routing, load string) sample { return g.of("starvation", routing, load).times(100) }
	s.plot(overLoad(g, "1-throughput", "Figure 1: a connection's throughput", "throughput (kb/s)", routings, rate))
	s.plot(overLoad(g, "2-gain", "Figure 2: throughput against SP", "gain over SP (%)", routings, gain))
	s.plot(overLoad(g, "3-starvation", "Figure 3: starvation", "connections starved (%)", routings, starved))

	usual := func(routing string) sample { return rate(routing, usualLoad) }
	s.claim("Figure 1", "MD with the true loads does best",
		"its gain over the best of SP and the stale MDs (%)",
		usual(ideal).gainOver(greatest(along(without(routings, ideal), usual))).mean(), above(0))
	s.claim("Figure 1", "MD with the true loads does best",
		"its gain over SP at the highest load (%)",
		gain(ideal, last(g.axis(1))).mean(), above(0))
	s.claim("Figure 2", "MD with timers of 40/15 s stays close to the ideal",
		"its throughput over the ideal's",
		usual(freshMD).over(usual(ideal)).mean(), nearly(1))
	s.claim("Figure 2", "Long timers can take MD below SP",
		"gain of MD 200/65 s over SP (%)",
		gain(staleMD, usualLoad).mean(), below(0))
	onset := func(routing string) sample {
		return crossing(g.axis(1), megabits, func(load string) sample { return starved(routing, load) }, 1)
	}
	s.claim("Figure 3", "MD starves connections only at much higher loads than SP",
		"load at which 1% starve, MD 200/65 s over SP",
		onset(staleMD).over(onset(fewestHops)).mean(), atLeast(1.25))
	s.claim("Figure 3", "The timers hardly change MD's starvation",
		"load at which 1% starve, MD 200/65 s over the ideal",
		onset(staleMD).over(onset(ideal)).mean(), nearly(1))
}

// linkConnections returns the number of connections on one link over time, in the first repetition.
func linkConnections(link grid, routing string) plot.Series {
	const secondsApart = 10 // as in link.yaml
	series := plot.Series{Name: strings.ToUpper(routing) + " 200/65 s"}
	for n := 1; ; n++ {
		count := link.of(campaign.Metric(fmt.Sprintf("link_connections_%04d", n)), routing).known()
		if len(count) == 0 {
			return series
		}
		series.Points = append(series.Points, plot.At(float64((n-1)*secondsApart), count[0]))
	}
}

func dieFlapping(s *study, load, link grid) {
	figures := []string{"4", "5"}
	for i, routing := range link.axis(0) {
		s.plot(plot.Plot{
			Name:   figures[i] + "-link-" + routing,
			Title:  "Figure " + figures[i] + ": the connections on one link, under " + strings.ToUpper(routing),
			Kind:   plot.Steps,
			X:      plot.Axis{Label: "time (s)"},
			Y:      plot.Axis{Label: "connections"},
			Series: []plot.Series{linkConnections(link, routing)},
			Note:   "One link of one run. The claims are judged over all links and runs.",
		})
	}
	ratio := func(metric campaign.Metric, a, b string) Estimate {
		return load.of(metric, a, usualLoad).over(load.of(metric, b, usualLoad)).mean()
	}
	s.claim("Figure 4", "Stale loads make a link's connections swing",
		"their standard deviation, MD 200/65 s over the ideal",
		ratio("swing", staleMD, ideal), above(1))
	s.claim("Figure 4", "Stale loads make routes flap",
		"connections that change path, MD 200/65 s over the ideal",
		ratio("flapping", staleMD, ideal), above(1))
	s.claim("Figure 5", "DIE lessens the swings",
		"standard deviation of a link's connections, DIE over MD",
		ratio("swing", staleDIE, staleMD), below(1))
	s.claim("Figure 5", "DIE leaves fewer connections on a link",
		"their mean, DIE over MD",
		ratio("occupancy", staleDIE, staleMD), below(1))
}

func dieGain(s *study, g grid) {
	honest := map[string]string{freshDIE: freshMD, staleDIE: staleMD}
	gain := func(routing, load string) sample {
		return g.of(throughput, routing, load).gainOver(g.of(throughput, honest[routing], load))
	}
	routings := []string{freshDIE, staleDIE}
	s.plot(overLoad(g, "6-gain", "Figure 6: DIE against MD with the same timers", "gain over MD (%)", routings, gain))
	s.claim("Figure 6", "DIE gains over MD when advertisements are rare",
		"gain at 200/65 s (%)",
		gain(staleDIE, usualLoad).mean(), above(0))
	s.claim("Figure 6", "It gains more as they get rarer",
		"gain at 200/65 s less that at 40/15 s (points)",
		gain(staleDIE, usualLoad).minus(gain(freshDIE, usualLoad)).mean(), above(0))
}

func diePeriod(s *study, g grid) {
	timers := g.axis(0)
	period := func(timer string) float64 { return seconds(field(timer, "update")) }
	p := plot.Plot{
		Name:  "7-period",
		Title: "Figure 7: throughput against the update period",
		X:     plot.Axis{Label: "update and polling period (s)", Log: true},
		Y:     plot.Axis{Label: "throughput (kb/s)"},
	}
	for _, name := range g.axis(1) {
		rate := func(timer string) sample { return g.of(throughput, timer, name).times(1e-3) }
		p.Series = append(p.Series, curve(strings.ToUpper(name), timers, period, rate))
	}
	s.plot(p)
	gainOver := func(name string) func(string) sample {
		return func(timer string) sample {
			return g.of(throughput, timer, "die").gainOver(g.of(throughput, timer, name))
		}
	}
	s.claim("Figure 7", "DIE beats MD at every period",
		"its least gain, from 20 to 900 s (%)",
		least(along(timers, gainOver("md"))).mean(), above(0))
	s.claim("Figure 7", "DIE beats SP up to periods of 900 s",
		"its gain at 900 s (%)",
		gainOver(fewestHops)(last(timers)).mean(), atLeast(0))
}

func dieParameters(s *study, g grid) {
	honest, deceptive := g.axis(0)[0], g.axis(0)[1:]
	gain := func(routing string) sample { return g.of(throughput, routing).gainOver(g.of(throughput, honest)) }
	// vary plots one parameter, and returns the points in its order.
	vary := func(key, symbol, fixedKey, fixed string) []string {
		value := func(routing string) float64 { return number(field(routing, key)) }
		offTheLine := func(routing string) bool { return field(routing, fixedKey) != fixed }
		points := slices.DeleteFunc(slices.Clone(deceptive), offTheLine)
		slices.SortFunc(points, func(a, b string) int { return cmp.Compare(value(a), value(b)) })
		s.plot(plot.Plot{
			Name:   "8-" + key,
			Title:  "Figure 8: DIE's gain against " + symbol,
			X:      plot.Axis{Label: symbol},
			Y:      plot.Axis{Label: "gain over MD (%)"},
			Series: []plot.Series{curve("DIE 200/25 s", points, value, gain)},
		})
		return points
	}
	alphas := vary("alpha", "α", "beta", "0.9")
	betas := vary("beta", "β", "alpha", "0.99")
	// A tenth of the throughput would be all of DIE's gain, so the rule is narrower here.
	s.claim("Figure 8", "α makes no real difference from 0.9 to 0.99",
		"gain at 0.99 less that at 0.9 (points)",
		gain(last(alphas)).minus(gain(alphas[0])).mean(), between(-2, 2))
	s.claim("Figure 8", "The gain falls as β falls",
		"gain at 0.95 less that at 0.1 (points)",
		gain(last(betas)).minus(gain(betas[0])).mean(), above(0))
	s.claim("Figure 8", "A low β takes DIE below MD",
		"gain at β = 0.1 (%)",
		gain(betas[0]).mean(), below(0))
	upper := slices.DeleteFunc(betas, func(routing string) bool { return number(field(routing, "beta")) < 0.5 })
	s.claim("Figure 8", "DIE gains over a wide range of β",
		"its least gain from β = 0.5 to 0.95 (%)",
		least(along(upper, gain)).mean(), above(0))
}
