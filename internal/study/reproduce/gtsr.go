package reproduce

import (
	"fmt"
	"slices"

	"byzlab/internal/base/plot"
	"byzlab/internal/study/campaign"
)

// The values of ε that the paper names: the widest spread, and in effect the fewest hops.
const widest, shortest = "0", "100"

func gtsr(s *study) {
	s.Title = "Game Theoretic Stochastic Routing for Fault Tolerance and Security in Computer Networks"
	s.Authors = "Bohacek, Hespanha, Lee, Lim and Obraczka"
	s.Notes = []string{
		"The ten-router network is a reconstruction from the paper's text, " +
			"and runs are seconds long where the paper's take 100 s.",
	}
	offline := s.sweep("offline", Simulator)
	online := s.sweep("online", Simulator)
	drops := s.sweep("drops", Simulator)
	transfers := s.sweep("transfers", Simulator)
	if s.err != nil {
		return
	}
	gtsrShares(s, offline, online)
	gtsrDrops(s, drops)
	gtsrDelay(s, offline)
	gtsrTransfers(s, transfers)
}

// seen returns the greatest share of the packets that some number of tapped links see, in per cent.
func seen(g grid, links int) func(string) sample {
	return func(value string) sample {
		return g.of(campaign.Metric(fmt.Sprint("worst_share_", links)), value).times(100)
	}
}

// lost returns the share of the packets that are lost, in per cent.
func lost(g grid, point ...string) sample {
	return g.of("delivery_ratio", point...).each(func(ratio float64) float64 { return 100 * (1 - ratio) })
}

func gtsrShares(s *study, offline, online grid) {
	for _, game := range []struct {
		grid
		name, title, symbol string
	}{
		{offline, "5-offline", "off-line", "ε"},
		{online, "5-online", "on-line", "T"},
	} {
		values := game.axis(0)
		title := "Figure 5: the most that tapped links see, " + game.title
		p := bars(game.name, title, game.symbol, "packets seen (%)", values)
		for i, name := range []string{"one link", "two links", "three links"} {
			p.Series = append(p.Series, curve(name, values, barPosition(values), seen(game.grid, i+1)))
		}
		s.plot(p)
	}
	epsilons, temperatures := offline.axis(0), online.axis(0)
	s.claim("Figure 5", "At ε = 0 packets spread over all three independent paths",
		"seen on the worst link (%)",
		seen(offline, 1)(widest).mean(), nearly(100.0/3))
	s.claim("Figure 5", "At ε = 0 packets spread over all three independent paths",
		"seen on the worst two links (%)",
		seen(offline, 2)(widest).mean(), nearly(200.0/3))
	others := slices.Concat(along(without(epsilons, widest), seen(offline, 1)), along(temperatures, seen(online, 1)))
	s.claim("Figure 5", "No policy is safer than ε = 0",
		"seen on the worst link, the best other policy less ε = 0 (points)",
		least(others).minus(seen(offline, 1)(widest)).mean(), atLeast(0))
	s.claim("Figure 5", "At ε = 100 one link sees practically every packet",
		"seen on the worst link (%)",
		seen(offline, 1)(shortest).mean(), atLeast(90))
	onThree := slices.Concat(along(epsilons, seen(offline, 3)), along(temperatures, seen(online, 3)))
	s.claim("Figure 5", "Three links see every packet under any policy",
		"seen on the worst three links (%)",
		pool(onThree).extremes(), exactly(100))
	s.claim("Figure 5", "The on-line game uses at most two of the three paths",
		"seen on the worst two links (%)",
		pool(along(temperatures, seen(online, 2))).extremes(), exactly(100))
}

func gtsrDrops(s *study, g grid) {
	const (
		packetBits  = 8000
		significant = 1 // per cent of the packets
	)
	rate := func(interval string) float64 { return packetBits / seconds(interval) / 1e6 }
	loss := func(epsilon string) func(string) sample {
		return func(interval string) sample { return lost(g, epsilon, interval) }
	}
	p := plot.Plot{
		Name:  "6-drops",
		Title: "Figure 6: losses against the sending rate",
		X:     plot.Axis{Label: "sending rate (Mb/s)"},
		Y:     plot.Axis{Label: "packets lost (%)"},
	}
	for _, epsilon := range g.axis(0) {
		p.Series = append(p.Series, curve("ε = "+epsilon, g.axis(1), rate, loss(epsilon)))
	}
	s.plot(p)
	for _, c := range []struct {
		epsilon string
		rate    float64
	}{{shortest, 10}, {widest, 30}} {
		s.claim("Figure 6", fmt.Sprintf("At ε = %s losses begin at about %g Mb/s", c.epsilon, c.rate),
			"rate at which 1% is lost (Mb/s)",
			crossing(g.axis(1), rate, loss(c.epsilon), significant).mean(), about(c.rate))
	}
}

func gtsrDelay(s *study, g grid) {
	delay := func(epsilon string) sample { return g.of("latency_mean", epsilon).times(1000) }
	p := bars("7-delay", "Figure 7: the mean delay", "ε", "delay (ms)", g.axis(0))
	p.Series = []plot.Series{curve("off-line", g.axis(0), barPosition(g.axis(0)), delay)}
	s.plot(p)
	s.claim("Figure 7", "Spreading packets costs delay",
		"mean delay, ε = 0 less ε = 100 (ms)",
		delay(widest).minus(delay(shortest)).mean(), above(0))
	negated := func(epsilon string) sample { return delay(epsilon).times(-1) }
	s.claim("Figure 7", "The delay grows as ε falls",
		"mean delay, the least rise from one ε to the next lower (ms)",
		leastStep(along(g.axis(0), negated)).mean(), above(0))
}

func gtsrTransfers(s *study, g grid) {
	const sack, timersOnly = "sack", "tcp-pr"
	epsilons := g.axis(1)
	rate := func(transfer string) func(string) sample {
		return func(epsilon string) sample { return g.of("throughput", transfer, epsilon).times(1e-6) }
	}
	loss := func(transfer string) func(string) sample {
		return func(epsilon string) sample { return lost(g, transfer, epsilon) }
	}
	rates := bars("8-throughput", "Figure 8: the throughput of a reliable transfer",
		"ε", "throughput (Mb/s)", epsilons)
	losses := bars("8-losses", "Figure 8: the losses of a reliable transfer",
		"ε", "segments and acknowledgements lost (%)", epsilons)
	for _, transfer := range g.axis(0) {
		rates.Series = append(rates.Series, curve(transfer, epsilons, barPosition(epsilons), rate(transfer)))
		losses.Series = append(losses.Series, curve(transfer, epsilons, barPosition(epsilons), loss(transfer)))
	}
	s.plot(rates)
	s.plot(losses)
	bestSpread := greatest(along(without(epsilons, shortest), rate(sack)))
	s.claim("Figure 8", "SACK is about 6 times as fast at ε = 100 as at any other ε",
		"SACK's throughput, ε = 100 over the best other",
		rate(sack)(shortest).over(bestSpread).mean(), about(6))
	others := slices.Concat(along(without(epsilons, widest), rate(timersOnly)), along(epsilons, rate(sack)))
	s.claim("Figure 8", "TCP-PR at ε = 0 is the fastest of all",
		"its throughput over the best other",
		rate(timersOnly)(widest).over(greatest(others)).mean(), above(1))
	spreading := slices.DeleteFunc(slices.Clone(epsilons), func(epsilon string) bool { return number(epsilon) >= 10 })
	s.claim("Figure 8", "SACK loses no packet at ε below 10",
		"packets lost (%)",
		pool(along(spreading, loss(sack))).extremes(), exactly(0))
}
