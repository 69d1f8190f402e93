package faults

import "byzlab/router"

// Misreport makes a relay in a market declare its cost and its available bandwidth multiplied by two
// factors. A function that is not nil takes the place of its own first.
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
	offer.Capacity, offer.Cost = max(offer.Capacity, offer.Available), offer.Cost.Times(m.cost)
	return offer
}
