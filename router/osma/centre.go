package osma

import (
	"math"

	"byzlab/router"
	"byzlab/router/internal/wire"
	"byzlab/topologies"
)

// A centre is the credit clearance centre. It checks the signatures in a claim, and works out the payments itself.
type centre struct {
	*common
	balances map[topologies.ID]float64
	settled  requests[struct{}]
}

// A contract is one path's part of a claim.
type contract struct {
	path topologies.Path
	sent int
}

// settle books the payments for a request, once. A path that delivered too little gets nothing.
// Otherwise a relay could profit from offering bandwidth that it does not have.
func (c *centre) settle(env router.Env, id router.Request, signed []byte) router.Reason {
	if c.Self != c.Market.Centre {
		return router.BadPath
	}
	r, authentic := verify(c.Keys, id.Stream.Source, claim, id, signed)
	if !authentic {
		return router.BadSignature
	}
	market := Market{Demand: r.Float(math.SmallestNonzeroFloat64, 1e100), Reserve: c.Market.Reserve}
	var received packetCounts
	var reason router.Reason
	if signedReceipt := r.Block(); len(signedReceipt) > 0 {
		received, reason = readReceipt(c.Keys, c.Graph, id, signedReceipt)
		if reason != "" {
			return reason
		}
	}
	contracts, reason := c.readContracts(r, id, &market)
	if reason != "" {
		return reason
	}
	_, fresh := c.settled.get(id)
	if !fresh {
		return ""
	}
	for i, payments := range c.assign(market).Payments {
		path, sent := contracts[i].path, contracts[i].sent
		count := received[path[path.Hops()-1]]
		if sent == 0 || float64(sent-count) > c.Market.Tolerance*float64(sent) {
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

// readContracts reads the rest of a claim, and adds each path's verified offers to market.
func (c *centre) readContracts(r *wire.Reader, id router.Request, market *Market) ([]contract, router.Reason) {
	var contracts []contract
	for r.More() {
		k := contract{path: topologies.Path{id.Stream.Source}, sent: int(r.Number(0, math.MaxInt32))}
		for range r.Number(1, router.MaxHops-1) {
			k.path = append(k.path, readRouter(r, c.Graph))
		}
		declared, reason := readOffers(c.Keys, id, k.path[1:], r.Block())
		if reason != "" {
			return nil, reason
		}
		k.path = append(k.path, id.Stream.Destination)
		contracts = append(contracts, k)
		market.Paths = append(market.Paths, declared)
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
