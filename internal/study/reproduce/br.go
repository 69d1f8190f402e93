package reproduce

import (
	"fmt"
	"slices"

	"byzlab/internal/backend"
	"byzlab/internal/base/plot"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/study/campaign"
)

func br(s *study) {
	s.Title = "A Formal Treatment of Efficient Byzantine Routing Against Fully Byzantine Adversary"
	s.Authors = "Goenka, Duan and Zhang"
	sound := s.sweep("round-trip", RealRouters)
	failing := s.sweep("recovery", RealRouters)
	if s.err == nil {
		brLatency(s, sound, failing)
	}
	tableI(s)
}

// pathLengths is a sweep over protocols, whose experiment has one flow for each length of path.
type pathLengths struct {
	grid
	x *experiment.Experiment
}

func (l pathLengths) hops() (hops sample) {
	for _, f := range l.x.Flows {
		hops = append(hops, float64(l.x.Graph.ShortestPath(f.From, f.To).Hops()))
	}
	return hops
}

// byFlow returns each flow's median of a metric, in milliseconds.
func (l pathLengths) byFlow(metric campaign.Metric, protocol string) (times sample) {
	for i := range l.x.Flows {
		times = append(times, 1000*l.of(campaign.OfFlow(i+1, metric), protocol).quantile(0.5))
	}
	return times
}

func (l pathLengths) medians(protocol string) sample { return l.byFlow("round_trip_p50", protocol) }

func (l pathLengths) figure(name, title string, labels ...string) plot.Plot {
	p := plot.Plot{
		Name:  name,
		Title: title,
		X:     plot.Axis{Label: "routers on the path"},
		Y:     plot.Axis{Label: "round trip (ms)"},
		Note: fmt.Sprintf("On %s. Each point is the median of %d messages, with a whisker to the slowest.",
			l.Backend, l.x.Flows[0].Messages),
	}
	for i, protocol := range l.axis(0) {
		series := plot.Series{Name: labels[i]}
		medians := l.medians(protocol)
		slowest := l.byFlow("round_trip_max", protocol)
		for flow, hops := range slices.Backward(l.hops()) {
			point := plot.Point{X: hops + 1, Y: medians[flow], Low: medians[flow], High: slowest[flow]}
			series.Points = append(series.Points, point)
		}
		p.Series = append(p.Series, series)
	}
	return p
}

func brLatency(s *study, soundGrid, failingGrid grid) {
	sound, failing := pathLengths{grid: soundGrid}, pathLengths{grid: failingGrid}
	const unprotected, asInThePaper = 0, 1 // the first two points of both sweeps
	for _, l := range []*pathLengths{&sound, &failing} {
		if l.x, s.err = l.Scenario(asInThePaper+1, 0); s.err != nil {
			return
		}
	}
	s.plot(sound.figure("5-round-trip", "Figure 5: the round trip when nothing fails",
		"no cryptography", "BR1", "BR2"))
	s.plot(failing.figure("6-recovery", "Figure 6: the round trip when the first attempt is dropped",
		"no cryptography", "BR1, waiting for its timer", "BR1, acting on the first SUSPECT"))
	s.Notes = append(s.Notes, fmt.Sprintf(
		"Figures 5 and 6 ran on the %s backend. Their n counts path lengths, each by its median message.",
		sound.Backend))

	const free = "cryptography takes no time in the simulator"
	simulated := sound.Backend == backend.Sim
	quick := sound.medians(sound.axis(0)[asInThePaper])
	recovered := failing.medians(failing.axis(0)[asInThePaper])
	s.claim("Figure 5", "Links take about 4 ms, so a round trip takes about 8 ms for each hop",
		"BR1's round trip for each hop (ms)",
		quick.over(sound.hops()).mean(), about(8))
	s.claim("Figure 5", "The MAC chain makes no visible difference",
		"round trip, BR1 over no cryptography",
		quick.over(sound.medians(sound.axis(0)[unprotected])).mean(), nearly(1)).undecidedIf(simulated, free)
	settings := failing.x.Settings(0)
	timers := failing.hops().each(func(n float64) float64 {
		return 1000 * (2*n*settings.Delta.Seconds() + (n-1)*settings.SigningTime.Seconds())
	})
	s.claim("Figure 6", "A failure costs the source's time-out, and then a trip on another path",
		"time lost to the failure, over the source's timer",
		recovered.minus(quick).over(timers).mean(), nearly(1))
	s.claim("Figure 6", "Cryptography costs nothing to speak of (said of the case with no failure)",
		"round trip with a failure, BR1 over no cryptography",
		recovered.over(failing.medians(failing.axis(0)[unprotected])).mean(), nearly(1)).undecidedIf(simulated, free)
}
