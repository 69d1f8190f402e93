package osma

import (
	"math"

	"byzlab/router"
	"byzlab/router/internal/wire"
	"byzlab/topologies"
)

// A centre is the credit clearance centre. It trusts signatures, not the source's arithmetic.
type centre struct {
	*member
	balances map[topologies.ID]float64
	settled  requests[struct{}]
}

// A contract is one path's part of a claim.
type contract struct {
	path topologies.Path
	sent int
}

// settle pays once for each request. A path that delivered too little gets
// nothing, or a relay could offer bandwidth that it does not have.
func (c *centre) settle(env router.Env, id router.Request, signed []byte) router.Reason {
	if c.Self != c.Market.Centre {
		return router.BadPath
	}
	r, authentic := verify(c.Keys, id.Stream.Source, claim, id, signed)
	if !authentic {
		return router.BadSignature
	}
	market := Market{Demand: r.Float(math.SmallestNonzeroFloat64, 1e100), Reserve: c.Market.Reserve}
	var received map[topologies.ID]int
	var reason router.Reason
	if signedReceipt := r.Block(); len(signedReceipt) > 0 {
		if received, reason = readReceipt(c.Keys, c.Graph, id, signedReceipt); reason != "" {
			return reason
		}
	}
	contracts, reason := c.readContracts(r, id, &market)
	if reason != "" {
		return reason
	}
	if _, fresh := c.settled.get(id); !fresh {
		return ""
	}
	for i, payments := range c.assign(market).Payments {
		path := contracts[i].path
		count := received[path[path.Hops()-1]]
		if contracts[i].sent == 0 || float64(contracts[i].sent-count) > c.Market.Tolerance*float64(contracts[i].sent) {
			clear(payments)
		}
		env.Report(router.Settled{Request: id, Path: path, Received: count, Payments: payments})
		for relay, amount := range payments {
			c.book(env, path[1+relay], amount)
			c.book(env, id.Stream.Source, -amount)
		}
	}
	return ""
}

func (c *centre) readContracts(r *wire.Reader, id router.Request, market *Market) (contracts []contract, reason router.Reason) {
	for r.More() {
		k := contract{topologies.Path{id.Stream.Source}, int(r.Number(0, math.MaxInt32))}
		for range r.Number(1, router.MaxHops-1) {
			k.path = append(k.path, readRouter(r, c.Graph))
		}
		declared, reason := readOffers(c.Keys, id, k.path[1:], r.Block())
		if reason != "" {
			return nil, reason
		}
		k.path = append(k.path, id.Stream.Destination)
		contracts, market.Paths = append(contracts, k), append(market.Paths, declared)
	}
	if !r.Done() {
		return nil, router.Malformed
	}
	return contracts, ""
}

func (c *centre) book(env router.Env, account topologies.ID, amount float64) {
	if amount != 0 {
		c.balances[account] += amount
		env.Report(router.Booked{Account: account, Balance: c.balances[account]})
	}
}
