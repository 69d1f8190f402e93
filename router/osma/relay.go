package osma

import "byzlab/router"

// A relay sells its bandwidth. Bandwidth that a request has reserved is never released.
type relay struct {
	*common
	offer router.Offer // the true type, as it is now
	deals requests[deal]
}

// A deal is a relay's part in one request.
type deal struct {
	declaration []byte // the signed offer
	reserved    bool
	// share is the part of the assigned rate that the relay really has.
	// Each packet adds it to credit, and forwarding a packet takes a credit of 1.
	share, credit float64
}

// declare returns the relay's signed offer. It gives the same answer when a query is repeated.
func (r *relay) declare(env router.Env, id router.Request) []byte {
	d, _ := r.deals.get(id)
	if d.declaration == nil {
		attempt := router.Attempt{Stream: id.Stream, Sequence: requestNumber + uint64(id.Flow)}
		declared := env.Declare(attempt, r.offer)
		env.Report(router.Offered{Request: id, Declared: declared, Available: r.offer.Available})
		d.declaration = sign(r.Keys, offers, id, encodeOffer(declared))
	}
	return d.declaration
}

// requestNumber is added to a flow's number, so that the faults can tell a request from the attempts of its stream.
const requestNumber = 1 << 48

// carries reports whether the relay forwards a packet. It reserves a request's rate at its first packet.
// If it has less bandwidth than that, it drops the excess.
func (r *relay) carries(env router.Env, id router.Request, rate float64) bool {
	const rounding = 1e-9
	d, _ := r.deals.get(id)
	if !d.reserved {
		env.Report(router.Reserved{Request: id, Available: r.offer.Available})
		taken := min(rate, r.offer.Available)
		d.reserved = true
		d.share = taken / rate
		r.offer.Available -= taken
	}
	if d.share > 1-rounding {
		return true
	}
	d.credit += d.share
	if d.credit < 1 {
		return false
	}
	d.credit--
	return true
}
