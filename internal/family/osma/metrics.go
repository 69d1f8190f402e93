package osma

import (
	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	osmajudge "byzlab/internal/judge/osma"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
)

const liarsGain = "liars_gain"

func metrics() []experiment.Metric {
	return []experiment.Metric{{Name: "offer_bytes", Unit: experiment.Count}, {Name: liarsGain}}
}

// A gainMeter sums what lying gained over all requests. It must come after the ledger, whose section it reads.
type gainMeter struct{}

func (gainMeter) Observe(*history.History, *trace.Event) {}

func (gainMeter) Measure(_ *history.History, into *judge.Figures) {
	market, _ := osmajudge.Section.Get(*into)
	if len(market.Requests) == 0 {
		return
	}
	var gain float64
	for _, r := range market.Requests {
		gain += r.LiarsGain
	}
	into.SetMetric(liarsGain, gain)
}
