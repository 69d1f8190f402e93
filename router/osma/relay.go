package osma

import "byzlab/router"

// A relay sells its bandwidth. What a request takes stays taken.
type relay struct {
	*member
	offer router.Offer // the true type, as it is now
	deals requests[deal]
}

type deal struct {
	declaration []byte
	reserved    bool
	// share is the part of the assigned rate that the relay really has, and credit what it has saved up of it.
	share, credit float64
}

// declare gives the same answer when a query is repeated.
func (r *relay) declare(env router.Env, id router.Request) []byte {
	d, _ := r.deals.get(id)
	if d.declaration == nil {
		declared := env.Declare(router.Attempt{Stream: id.Stream, Sequence: requestNumber + uint64(id.Flow)}, r.offer)
		env.Report(router.Offered{Request: id, Declared: declared, Available: r.offer.Available})
		d.declaration = sign(r.Keys, offers, id, encodeOffer(declared))
	}
	return d.declaration
}

// requestNumber keeps a request apart from the attempts of its stream, for the faults.
const requestNumber = 1 << 48

// carries reserves a request's rate at its first packet, and drops what is more than the relay has.
func (r *relay) carries(env router.Env, id router.Request, rate float64) bool {
	const rounding = 1e-9
	d, _ := r.deals.get(id)
	if !d.reserved {
		env.Report(router.Reserved{Request: id, Available: r.offer.Available})
		taken := min(rate, r.offer.Available)
		d.reserved, d.share, r.offer.Available = true, taken/rate, r.offer.Available-taken
	}
	if d.share > 1-rounding {
		return true
	}
	if d.credit += d.share; d.credit < 1 {
		return false
	}
	d.credit--
	return true
}
