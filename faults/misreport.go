package faults

import "byzlab/router"

// Misreport makes a relay in a market lie about its offer. It multiplies its cost and its available bandwidth by the
// two factors. If function is not nil, it replaces the relay's cost function before that.
func Misreport(function *router.CostFunction, cost, bandwidth float64) Behaviour {
	return misreport{function: function, cost: cost, bandwidth: bandwidth}
}

type misreport struct {
	faithful
	function        *router.CostFunction
	cost, bandwidth float64
}

func (m misreport) declare(s *stage, request router.Attempt, offer router.Offer) router.Offer {
	if !s.Schedule.Picks(s.host.Now(), router.Route, request) {
		return offer
	}
	s.host.Deviate(Deviation{Fault: s.ID, Action: misreported, Attempt: request, Lender: s.self()})
	if m.function != nil {
		offer.Cost = *m.function
	}
	offer.Available *= m.bandwidth
	offer.Capacity = max(offer.Capacity, offer.Available)
	offer.Cost = offer.Cost.Times(m.cost)
	return offer
}
