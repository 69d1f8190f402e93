package check

import (
	"time"

	"byzlab/internal/judge/history"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
)

// A FlowResult is what became of one flow.
type FlowResult struct {
	From      string `json:"from"`
	To        string `json:"to"`
	Accepted  int    `json:"accepted"`
	Delivered int    `json:"delivered"`
	// Throughput is in bits a second, from the flow's start to its last delivery. A transfer counts each segment once.
	Throughput float64 `json:"throughput"`
	// Outage is the longest time for which a message was due and none arrived.
	Outage    Seconds   `json:"outage"`
	RoundTrip *Spread   `json:"round_trip,omitempty"`
	Transfer  *Transfer `json:"transfer,omitempty"`
}

// A Transfer is how a reliable transfer went.
type Transfer struct {
	Detector      experiment.Detector `json:"detector"`
	Acknowledged  int                 `json:"acknowledged"`
	Retransmitted int                 `json:"retransmitted"`
	Needless      int                 `json:"needless"`
	Seconds       Seconds             `json:"seconds"`
}

func flowResults(h *history.History, transfers map[int]trace.Event) []FlowResult {
	flows := h.Experiment.Flows
	results := make([]FlowResult, len(flows))
	lastDelivery := make([]time.Duration, len(flows))
	roundTrips := make([][]time.Duration, len(flows))
	for _, m := range h.Accepted {
		if !h.Outbound(m) {
			continue
		}
		i := m.Flow - 1
		if m.Acked {
			roundTrips[i] = append(roundTrips[i], m.AckedAt-m.AcceptedAt)
		}
		if at, delivered := m.DeliveredAt(); delivered {
			results[i].Delivered++
			lastDelivery[i] = max(lastDelivery[i], at)
		}
	}
	for i, f := range flows {
		r := &results[i]
		r.From, r.To = h.Graph.Name(f.From), h.Graph.Name(f.To)
		r.Accepted = h.Flows[i].Accepted
		r.RoundTrip = spread(roundTrips[i])
		useful := r.Delivered
		if e, over := transfers[i+1]; over {
			r.Transfer = &Transfer{
				Detector: f.Transfer, Acknowledged: e.Count,
				Retransmitted: int(e.Weights[0]), Needless: int(e.Weights[1]), Seconds: seconds(e.Time - f.Start),
			}
			useful = e.Count
		}
		if took := lastDelivery[i] - f.Start; took > 0 {
			r.Throughput = float64(8*f.Size*useful) / took.Seconds()
		}
	}
	return results
}
