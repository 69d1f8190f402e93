package cli

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"byzlab/internal/base/input"
	"byzlab/internal/judge/check"
)

func (s summary) datagram() bool { return !s.x.Protocol.Acknowledges() }

func percent(share float64) string { return fmt.Sprintf("%.3g%%", 100*share) }

func megabits(bitsPerSecond float64) string { return fmt.Sprintf("%.3g Mb/s", bitsPerSecond/1e6) }

// figures prints what only some protocols and workloads have.
func (s summary) figures(w io.Writer) {
	r := s.result
	var transfers []string
	for i, f := range r.Flows {
		if t := f.Transfer; t != nil {
			transfers = append(transfers, fmt.Sprintf("%s: %d of %d segments in %v, %s; %d resent, %d needlessly",
				t.Detector, t.Acknowledged, s.x.Flows[i].Messages, t.Seconds, megabits(f.Throughput), t.Retransmitted, t.Needless))
		}
	}
	list(w, "transfer", transfers)
	if e := r.Exposure; e != nil && r.Market == nil {
		text := fmt.Sprintf("the worst 1, 2 and 3 links see %s, %s and %s", percent(e.Worst[0].Share), percent(e.Worst[1].Share), percent(e.Worst[2].Share))
		if e.Tapped != nil {
			text = fmt.Sprintf("the taps saw %s of the packets; %s", percent(*e.Tapped), text)
		}
		list(w, "exposure", []string{text})
	}
	if s.datagram() && r.Market == nil && len(r.Load.Routers) > 0 {
		busiest := slices.MaxFunc(r.Load.Routers, func(a, b check.RouterLoad) int { return cmp.Compare(a.Bytes, b.Bytes) })
		fmt.Fprintf(w, "  load\t%d routers at work, fairness %.2f; most at %s, %d packets\n", len(r.Load.Routers), r.Load.Fairness, input.Printable(busiest.Router), busiest.Packets)
	}
	if r.RouteChanges != nil {
		fmt.Fprintf(w, "  flapping\troute changes between a pair's flows: %d\n", *r.RouteChanges)
	}
	if r.Market != nil {
		list(w, "market", marketLines(r.Market))
	}
}

func marketLines(m *check.Market) (lines []string) {
	for _, request := range m.Requests {
		var rates, liars []string
		paid := 0.0
		for _, p := range request.Paths {
			rates = append(rates, fmt.Sprintf("%.4g", p.Rate))
			for _, relay := range p.Relays {
				if paid += relay.Payment; relay.Lied {
					liars = append(liars, relay.Router)
				}
			}
		}
		line := fmt.Sprintf("flow %d: rates %s; cost %.4g, paid %.4g", request.Flow, strings.Join(rates, ", "), request.Cost, paid)
		if request.NotCarried > 0 {
			line += fmt.Sprintf("; not carried %.4g", request.NotCarried)
		}
		if request.HonestLosses > 0 {
			line += fmt.Sprintf("; honest relays on failed paths lost %.4g", request.HonestLosses)
		}
		if liars != nil {
			line += fmt.Sprintf("; lying gained %s %+.4g", input.Join(liars), request.LiarsGain)
		}
		lines = append(lines, line)
	}
	return lines
}
