package check

import (
	"math"
	"slices"
	"time"

	"byzlab/internal/base/units"
	"byzlab/internal/spec/experiment"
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
	return &Spread{len(samples), seconds(time.Duration(sum / float64(len(samples)))), rank(50), rank(90), rank(99), rank(100)}
}

func (c *Checker) times(d *Details) Times {
	var slowed, unhindered []time.Duration
	for _, m := range c.accepted {
		for _, a := range m.attempts {
			if a.held && c.succeeded(a) {
				slowed, unhindered = append(slowed, a.ackedAt-a.sent), append(unhindered, c.x.Graph.RoundTrip(a.path))
			}
		}
	}
	t := Times{Latency: spread(d.Latency), RoundTrip: spread(d.RoundTrip), Detection: spread(d.Detection), Recovery: spread(d.Recovery)}
	if len(slowed) > 0 {
		t.Slowdown = &Slowdown{len(slowed), spread(slowed).P50, spread(unhindered).P50}
	}
	return t
}

// A FlowResult is what became of one flow.
type FlowResult struct {
	From      string `json:"from"`
	To        string `json:"to"`
	Accepted  int    `json:"accepted"`
	Delivered int    `json:"delivered"`
	// Throughput is in bits a second, from the flow's start to its last delivery. A transfer counts each segment once.
	Throughput float64   `json:"throughput"`
	RoundTrip  *Spread   `json:"round_trip,omitempty"`
	Transfer   *Transfer `json:"transfer,omitempty"`
}

// A Transfer is how a reliable transfer went.
type Transfer struct {
	Detector      experiment.Detector `json:"detector"`
	Acknowledged  int                 `json:"acknowledged"`
	Retransmitted int                 `json:"retransmitted"`
	Needless      int                 `json:"needless"`
	Seconds       Seconds             `json:"seconds"`
}

func (c *Checker) flowResults() []FlowResult {
	results, lastDelivery := make([]FlowResult, len(c.x.Flows)), make([]time.Duration, len(c.x.Flows))
	roundTrips := make([][]time.Duration, len(c.x.Flows))
	for _, m := range c.accepted {
		if m.acked && c.outbound(m) {
			roundTrips[m.flow-1] = append(roundTrips[m.flow-1], m.ackedAt-m.acceptedAt)
		}
		if at, delivered := m.deliveredAt(); delivered && c.outbound(m) {
			results[m.flow-1].Delivered++
			lastDelivery[m.flow-1] = max(lastDelivery[m.flow-1], at)
		}
	}
	for i, f := range c.x.Flows {
		r, p := &results[i], c.progress.flows[i]
		r.From, r.To, r.Accepted, r.Transfer = c.x.Graph.Name(f.From), c.x.Graph.Name(f.To), p.accepted, p.transfer
		r.RoundTrip = spread(roundTrips[i])
		useful := r.Delivered
		if p.transfer != nil {
			useful = p.transfer.Acknowledged
		}
		if took := lastDelivery[i] - f.Start; took > 0 {
			r.Throughput = float64(8*f.Size*useful) / took.Seconds()
		}
	}
	return results
}
