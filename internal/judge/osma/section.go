package osma

import judge "byzlab/internal/judge"

// Section is the market's key of the result.
const Section judge.Section[Market] = "market"

// A Market is what became of each request, and the balances at the clearance centre.
type Market struct {
	Requests []Request          `json:"requests"`
	Accounts map[string]float64 `json:"accounts"`
}

// A Request is one flow's business. Costs are the true ones.
type Request struct {
	Flow       int          `json:"flow"`
	Overlapped bool         `json:"overlapped"`
	NotCarried float64      `json:"not_carried"`
	Cost       float64      `json:"cost"`
	Paths      []MarketPath `json:"paths"`
	// LiarsGain is what the liars earned beyond what all would have by honesty.
	LiarsGain float64 `json:"liars_gain"`
	// HonestLosses is what honest relays lost on paths that did not deliver.
	HonestLosses float64 `json:"honest_losses"`
}

// A MarketPath is one path's part in a request.
type MarketPath struct {
	Rate      float64 `json:"rate"`
	Sent      int     `json:"sent"`
	Delivered int     `json:"delivered"`
	Relays    []Relay `json:"relays"`
}

// A Relay is one relay's part in a request.
type Relay struct {
	Router  string  `json:"router"`
	Lied    bool    `json:"lied"`
	Payment float64 `json:"payment"`
	Utility float64 `json:"utility"`
	// Gain is its utility less what it would have had if all had been honest. It is given for liars only.
	Gain float64 `json:"gain"`
}
