package check

import (
	"math"
	"slices"
	"time"

	"byzlab/internal/base/units"
	"byzlab/internal/judge/history"
)

// Seconds is a duration in a result.
type Seconds float64

func seconds(d time.Duration) Seconds { return Seconds(d.Seconds()) }

func (s Seconds) String() string {
	return units.Round(time.Duration(math.Round(float64(s) * float64(time.Second)))).String()
}

// Times are a run's measured durations. Each is nil if there was nothing to measure.
type Times struct {
	// Latency is from acceptance to delivery, and RoundTrip from acceptance to acknowledgement.
	Latency   *Spread `json:"latency"`
	RoundTrip *Spread `json:"round_trip"`
	// Detection is from a message's first attempt over a link to that link's first accusation.
	Detection *Spread `json:"detection_time"`
	// Recovery is the round trip of the messages that needed more than one attempt.
	Recovery *Spread   `json:"recovery_time"`
	Slowdown *Slowdown `json:"slowdown"`
}

// A Spread summarises durations by nearest rank.
type Spread struct {
	Count int     `json:"count"`
	Mean  Seconds `json:"mean"`
	P50   Seconds `json:"p50"`
	P90   Seconds `json:"p90"`
	P99   Seconds `json:"p99"`
	Max   Seconds `json:"max"`
}

// A Slowdown describes the attempts that a fault delayed without failing them, which no protocol notices.
type Slowdown struct {
	Attempts int `json:"attempts"`
	// RoundTrip is their median, and LinkDelays the median of what their links alone take.
	RoundTrip  Seconds `json:"round_trip"`
	LinkDelays Seconds `json:"link_delays"`
}

func spread(samples []time.Duration) *Spread {
	if len(samples) == 0 {
		return nil
	}
	samples = slices.Clone(samples)
	slices.Sort(samples)
	rank := func(percent int) Seconds { return seconds(samples[(len(samples)*percent+99)/100-1]) }
	var sum float64
	for _, sample := range samples {
		sum += float64(sample)
	}
	mean := seconds(time.Duration(sum / float64(len(samples))))
	return &Spread{len(samples), mean, rank(50), rank(90), rank(99), rank(100)}
}

func times(h *history.History, d *Details) Times {
	var slowed, unhindered []time.Duration
	for _, m := range h.Accepted {
		for _, a := range m.Attempts {
			if a.Held && h.Succeeded(a) {
				slowed = append(slowed, a.AckedAt-a.Sent)
				unhindered = append(unhindered, h.Graph.RoundTrip(a.Path))
			}
		}
	}
	t := Times{
		Latency: spread(d.Latency), RoundTrip: spread(d.RoundTrip),
		Detection: spread(d.Detection), Recovery: spread(d.Recovery),
	}
	if len(slowed) > 0 {
		t.Slowdown = &Slowdown{len(slowed), spread(slowed).P50, spread(unhindered).P50}
	}
	return t
}
