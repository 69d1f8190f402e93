// Package osma registers OSMA, and SMR and the cheapest path as its baselines.
package osma

import (
	"errors"
	"fmt"

	"byzlab/internal/base/units"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/family"
	"byzlab/internal/family/plan"
	judge "byzlab/internal/judge"
	"byzlab/internal/judge/datagram"
	"byzlab/internal/judge/history"
	osmajudge "byzlab/internal/judge/osma"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/spec/setting"
	"byzlab/internal/spec/shape"
	"byzlab/router"
	"byzlab/router/osma"
	"byzlab/topologies"
)

// The defaults that labs, market files and the model share.
const (
	usualPaths   = 8
	usualReserve = 1000
)

func usualOffer() router.Offer {
	cost := router.CostFunction{Kind: router.Polynomial, Coefficients: []float64{1, 1}}
	return router.Offer{Capacity: 10, Available: 10, Cost: cost}
}

// Family returns the family.
func Family() family.Family {
	f := family.Family{
		Name:     "osma",
		Attacks:  []family.Attack{misreport()},
		Commands: []plan.Command{command()},
		Models:   []family.ModelType{marketModel()},
		Files:    []family.FileType{marketFileType()},
	}
	for _, d := range osma.Protocols() {
		f.Protocols = append(f.Protocols, protocol(d))
	}
	return f
}

func protocol(d router.Definition) family.Protocol {
	isOSMA := d.Name == "osma"
	p := family.Datagram(d, datagram.Arrival)
	if isOSMA {
		p.Promise(osmajudge.Optimality, osmajudge.Rationality, osmajudge.Truthfulness, osmajudge.Accounts)
	} else {
		p.Promise(osmajudge.Division, osmajudge.Rationality, osmajudge.Accounts)
	}
	p.Judges = func(*history.History) judge.Kit { return judges(d.Name, osmajudge.NewLedger(isOSMA)) }
	p.Reserves = true
	p.Record = record
	p.Panel = family.Panel{NewPlotter: family.FromResult(plots), Summary: summary}

	profile := p.Profile
	profile.Reserves = true
	profile.Defaults.Paths.K = usualPaths
	profile.Defaults.Market = router.Market{Reserve: usualReserve, Offer: usualOffer()}
	profile.Settings = settings
	profile.Vary = vary
	profile.Metrics = metrics()
	profile.Events = eventShapes()
	profile.Feasible = feasible
	profile.AfterFlows = func(x *experiment.Experiment, given func(string) bool) {
		if !given("centre") {
			x.Protocol.Market.Centre = x.Flows[0].To
		}
	}
	profile.NamedRouters = func(p *experiment.Protocol) []*topologies.ID { return []*topologies.ID{&p.Market.Centre} }
	profile.Pinned = func(p *experiment.Protocol) bool { return len(p.Market.Offers) > 0 }
	return p
}

func judges(name string, ledger *osmajudge.Ledger) judge.Kit {
	newDivision := osmajudge.NewEqualDivision
	if name == "cheapest" {
		newDivision = osmajudge.NewCheapestDivision
	}
	return judge.Kit{
		Others: []judge.Observer{ledger, gainMeter{}},
		Judges: map[experiment.Property]judge.Judge{
			datagram.Arrival.Property:       datagram.NewArrival(osmajudge.NewDesign(ledger)),
			osmajudge.Division.Property:     newDivision(ledger),
			osmajudge.Optimality.Property:   osmajudge.NewOptimality(ledger),
			osmajudge.Rationality.Property:  osmajudge.NewRationality(ledger),
			osmajudge.Truthfulness.Property: osmajudge.NewTruthfulness(ledger),
			osmajudge.Accounts.Property:     osmajudge.NewAccounts(ledger),
		},
	}
}

func settings(p *experiment.Protocol, network setting.Network) []setting.Setting {
	m := &p.Market
	offers := setting.Entry[router.Offer]{
		Fields: offerFields(),
		Read:   func(n yamldoc.Node) router.Offer { return readOffer(n, m.Offer) },
		Format: formatOffer,
	}
	return []setting.Setting{
		expfile.PathCount(p, 2),
		setting.Of("reserve", &m.Reserve, setting.Number(setting.ParseAmount),
			"OSMA: the price of a unit that no path carries."),
		setting.Of("tolerance", &m.Tolerance, setting.Probability(units.ParseProbability),
			"OSMA: the share that a path may lose and still be paid."),
		setting.Of("centre", &m.Centre, network.RouterType(), "OSMA: the router of the clearance centre."),
		{
			Field: shape.Field{
				Key: "offer", Help: "OSMA: each relay's true type.", Shape: shape.Object(offerFields()...),
			},
			Read:   func(n yamldoc.Node) { m.Offer = readOffer(n.Keys(offerKeys...), m.Offer) },
			Format: func() string { return formatOffer(m.Offer).String() },
		},
		setting.PerRouter(network, "offers", "router", &m.Offers, offers, "OSMA: exceptions to offer."),
	}
}

func feasible(x *experiment.Experiment, f experiment.Flow) error {
	paths := osma.Paths(x.Graph, f.From, f.To, x.Protocol.Paths.K)
	if len(paths) < 2 {
		return fmt.Errorf(
			"a market needs two node-disjoint paths with relays between the flow's ends, and there are %d", len(paths))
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
		return fmt.Errorf(
			"the relays' signed offers take %d bytes, more than the %d of a packet; lower k or use a smaller signature",
			claim, router.MaxPayload)
	}
	return nil
}
