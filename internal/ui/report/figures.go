package report

import (
	"fmt"
	"slices"
	"time"

	"byzlab/internal/base/plot"
)

func inMilliseconds(durations []time.Duration) []float64 {
	values := make([]float64, len(durations))
	for i, d := range durations {
		values[i] = milliseconds(d)
	}
	return values
}

// timePlots returns the plots that every run has. Some may be empty.
func (r runReport) timePlots() []plot.Plot {
	d := r.Result.Details
	latency := distributions("latency-distribution", "Distribution of latency",
		"Latency is from acceptance to delivery, and the round trip from acceptance to the ACK.",
		plot.Cumulative("latency", inMilliseconds(d.Latency)),
		plot.Cumulative("round trip", inMilliseconds(d.RoundTrip)))
	detection := distributions("detection-recovery", "Detection and recovery times",
		"Detection is from a message's first attempt over a link to its first accusation. "+
			"Recovery is the round trip of a message that needed a retry.",
		plot.Cumulative("detection", inMilliseconds(d.Detection)),
		plot.Cumulative("recovery", inMilliseconds(d.Recovery)))
	return []plot.Plot{r.latencyOverTime(), latency, detection, r.dropsByReason()}
}

func (r runReport) dropsByReason() plot.Plot {
	drops := map[string][]float64{}
	for reason, count := range r.Result.Drops {
		drops[string(reason)] = []float64{float64(count)}
	}
	p := plot.Plot{
		Name:  "drops",
		Title: "Drops by reason",
		Note:  "A fault's drops are “injected”. Routers give the reason for which they rejected a packet.",
		X:     plot.Axis{Label: "reason"},
		Y:     plot.Axis{Label: "packets"},
	}
	return p.WithBars(drops, "dropped")
}

func distributions(name, title, note string, series ...plot.Series) plot.Plot {
	p := plot.Plot{
		Name:   name,
		Title:  title,
		Note:   note,
		Kind:   plot.Steps,
		X:      plot.Axis{Label: "time (ms)"},
		Y:      plot.Axis{Label: "share that took no longer"},
		Series: slices.DeleteFunc(series, func(s plot.Series) bool { return s.Points == nil }),
	}
	if len(p.Series) == 1 {
		p.X.Label = p.Series[0].Name + " (ms)"
	}
	return p
}

// latencyOverTime has a point for each message of a short run, and else for each hundredth of it.
func (r runReport) latencyOverTime() plot.Plot {
	const few, parts = 400, 100
	d := r.Result.Details
	p := plot.Plot{
		Name:  "latency-over-time",
		Title: "Latency over time",
		Kind:  plot.Scatter,
		X:     plot.Axis{Label: "accepted at (ms)"},
		Y:     plot.Axis{Label: "latency (ms)"},
	}
	if lost := r.Result.Accepted - r.Result.Delivered; lost > 0 {
		p.Note = fmt.Sprintf("Messages that were never delivered (%d) are not shown. ", lost)
	}
	if len(d.Latency) <= few {
		p.Series = []plot.Series{{Name: "message"}}
		p.Note += "Each point is a message."
		for i, took := range d.Latency {
			p.Series[0].Points = append(p.Series[0].Points, plot.At(milliseconds(d.Accepted[i]), milliseconds(took)))
		}
		return p
	}
	width := slices.Max(d.Accepted)/parts + 1
	var latencies [parts][]time.Duration
	for i, took := range d.Latency {
		latencies[d.Accepted[i]/width] = append(latencies[d.Accepted[i]/width], took)
	}
	p.Series = []plot.Series{{Name: "median"}, {Name: "slowest"}}
	p.Note += "Each point sums up the messages of a hundredth of the run."
	for i, some := range latencies {
		if len(some) > 0 {
			slices.Sort(some)
			at := milliseconds(width) * (float64(i) + 0.5)
			p.Series[0].Points = append(p.Series[0].Points, plot.At(at, milliseconds(some[(len(some)-1)/2])))
			p.Series[1].Points = append(p.Series[1].Points, plot.At(at, milliseconds(some[len(some)-1])))
		}
	}
	return p
}

// protocolPlots are those of the run's own family of protocols.
func (r runReport) protocolPlots() []plot.Plot {
	if r.timeline.plotter == nil {
		return nil
	}
	return r.timeline.plotter.Plots(r.Result)
}
