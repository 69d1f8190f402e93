package protocols

import (
	"errors"
	"fmt"

	"byzlab/internal/spec/experiment"
	"byzlab/router"
	"byzlab/router/gtsr"
	"byzlab/router/osma"
	"byzlab/topologies"
)

// Feasible returns why a flow is impossible under an experiment's protocol, or nil. Only the protocols' own solvers can tell.
func (Set) Feasible(x *experiment.Experiment, f experiment.Flow) error {
	switch p := x.Protocol; p.Family() {
	case experiment.OfflineGame:
		_, err := gtsr.NewOfflineGame(x.Graph, p.Game, f.From, f.To).Solve()
		return err
	case experiment.OnlineGame, experiment.ECMP:
		return CheckCosts(x.Graph)
	case experiment.Market:
		return checkMarket(x, f)
	default:
		return nil
	}
}

// CheckCosts refuses links that take no time, on which the on-line game could loop for ever.
func CheckCosts(g *topologies.Graph) error {
	for _, l := range g.Links() {
		if l.Cost <= 0 {
			return fmt.Errorf("the link from %q to %q costs nothing, but the on-line game needs every cost above 0", g.Name(l.A), g.Name(l.B))
		}
	}
	return nil
}

func checkMarket(x *experiment.Experiment, f experiment.Flow) error {
	paths := osma.Paths(x.Graph, f.From, f.To, x.Protocol.Paths.K)
	if len(paths) < 2 {
		return fmt.Errorf("a market needs two node-disjoint paths with relays between the flow's ends, and there are %d", len(paths))
	}
	if x.Graph.ShortestPath(f.From, x.Protocol.Market.Centre) == nil {
		return errors.New("no path leads from the source to the clearance centre; choose another with centre")
	}
	const framing = 64
	signed := x.Protocol.Signature.SignatureSize() + framing
	claim := 2 * signed
	for _, path := range paths {
		for _, relay := range path[1:path.Hops()] {
			claim += signed + 8*len(x.Protocol.Market.OfferOf(relay).Cost.Coefficients)
		}
	}
	if claim > router.MaxPayload {
		return fmt.Errorf("the relays' signed offers take %d bytes, more than the %d of a packet; lower k or use a smaller signature", claim, router.MaxPayload)
	}
	return nil
}
