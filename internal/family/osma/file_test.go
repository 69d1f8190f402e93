package osma

import (
	"math"
	"slices"
	"strings"
	"testing"
)

const market = `demand: 2
paths:
  - [{router: a, capacity: 10, available: 8, cost: {kind: polynomial, coefficients: [1, 0, 1]}}]
  - [{router: b, capacity: 10, cost: {kind: reciprocal, coefficients: [100]}}]
`

func TestMistakesInAMarketGetTheirPlaceAndCause(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{"demand: 2", "demand: -2", "m:1:9: demand: -2 is not between"},
		{"router: b", "router: a", `m:4:15: router "a" is listed twice, but the paths must be node-disjoint`},
		{"  - [{router: b", "#", "m:3:3: OSMA needs at least two node-disjoint paths"},
		{"available: 8", "available: 11", "m:3:43: available: 11 is not between 0 and 10"},
		{"[1, 0, 1]", "[1]", "m:3:53: the cost does not rise"},
		{"[1, 0, 1]", "[1, 2, -1]", "m:3:53: the cost does not rise: it falls before x = 1.0"},
		{"[100]", "[100, 5]", "m:4:39: the cost a / (b − x) does not rise past"},
		{
			"reciprocal, coefficients: [100]", "exponential, coefficients: [1, -1]",
			"m:4:39: the exponential cost needs two coefficients above 0",
		},
		{
			"reciprocal, coefficients: [100]", "piecewise-linear, points: [[0, 2], [1, 2]]",
			"m:4:39: the cost does not rise from point 1 to point 2",
		},
	} {
		_, err := parseMarket("m", []byte(strings.Replace(market, c.from, c.to, 1)))
		if err == nil || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("got  %v\nwant %s", err, c.want)
		}
	}
}

func FuzzMarket(f *testing.F) {
	f.Add(market)
	f.Fuzz(func(t *testing.T, text string) {
		m, err := parseMarket("m", []byte(text))
		if err != nil {
			return
		}
		for _, offer := range slices.Concat(m.Paths...) {
			if cost := offer.Total(offer.Available); offer.Check() != nil || math.IsNaN(cost) || math.IsInf(cost, 0) {
				t.Fatalf("%+v was taken, and costs %v", offer, cost)
			}
		}
	})
}
