package osma

import (
	"fmt"
	"strings"

	"byzlab/internal/base/input"
	"byzlab/internal/base/plot"
	"byzlab/internal/judge/check"
	osmajudge "byzlab/internal/judge/osma"
)

func summary(r *check.Result) (title string, lines []string) {
	market, _ := osmajudge.Section.Get(r.Figures)
	for _, request := range market.Requests {
		lines = append(lines, describe(request))
	}
	return "market", lines
}

func describe(request osmajudge.Request) string {
	var rates, liars []string
	paid := 0.0
	for _, p := range request.Paths {
		rates = append(rates, fmt.Sprintf("%.4g", p.Rate))
		for _, relay := range p.Relays {
			paid += relay.Payment
			if relay.Lied {
				liars = append(liars, relay.Router)
			}
		}
	}
	line := fmt.Sprintf("flow %d: rates %s; cost %.4g, paid %.4g",
		request.Flow, strings.Join(rates, ", "), request.Cost, paid)
	if request.NotCarried > 0 {
		line += fmt.Sprintf("; not carried %.4g", request.NotCarried)
	}
	if request.HonestLosses > 0 {
		line += fmt.Sprintf("; honest relays on failed paths lost %.4g", request.HonestLosses)
	}
	if liars != nil {
		line += fmt.Sprintf("; lying gained %s %+.4g", input.Join(liars), request.LiarsGain)
	}
	return line
}

func plots(r *check.Result) []plot.Plot {
	market, _ := osmajudge.Section.Get(r.Figures)
	rates, relays := map[string][]float64{}, map[string][]float64{}
	for _, request := range market.Requests {
		if request.NotCarried > 0 {
			rates[fmt.Sprintf("flow %d, not carried", request.Flow)] = []float64{request.NotCarried}
		}
		for _, p := range request.Paths {
			rates[fmt.Sprintf("flow %d, by %s", request.Flow, p.Relays[0].Router)] = []float64{p.Rate}
			for _, relay := range p.Relays {
				addEarnings(relays, relay)
			}
		}
	}
	ofRates := plot.Plot{
		Name: "market-rates", Title: "Rate on each path", Note: "A path is named by its first relay.",
		X: plot.Axis{Label: "path"}, Y: plot.Axis{Label: "rate, in the market's units"},
	}
	ofPayments := plot.Plot{
		Name: "market-payments", Title: "Payment and utility of each relay",
		Note: "Utility is the payment less the true cost, over all requests.",
		X:    plot.Axis{Label: "relay"}, Y: plot.Axis{Label: "credit"},
	}
	return []plot.Plot{ofRates.WithBars(rates, "rate"), ofPayments.WithBars(relays, "payment", "utility")}
}

func addEarnings(rows map[string][]float64, relay osmajudge.Relay) {
	name := relay.Router
	if relay.Lied {
		name += " (lied)"
	}
	if rows[name] == nil {
		rows[name] = make([]float64, 2)
	}
	rows[name][0] += relay.Payment
	rows[name][1] += relay.Utility
}
