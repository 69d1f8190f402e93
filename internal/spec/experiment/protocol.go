package experiment

import (
	"time"

	"byzlab/keys"
	"byzlab/router"
)

// A Protocol is a protocol's name and settings. A Delta or SigningTime of 0 is derived.
type Protocol struct {
	Name      string
	Signature keys.Scheme
	// Claims are set for a user's protocol only. Opaque says that faults cannot forge its packets.
	Claims router.Claims
	Opaque bool
	router.Settings
}

// A Family is the protocols that share their settings.
type Family int

// The families.
const (
	Plain Family = iota
	BR
	ECMP
	OfflineGame
	OnlineGame
	DisjointPaths
	Market
	LinkState
	Outside // a user's
)

var families = map[string]Family{
	"br1": BR, "br2": BR, "br3": BR, "ecmp": ECMP, "gtsr-offline": OfflineGame, "gtsr-online": OnlineGame,
	"irpr": DisjointPaths, "dprrs": DisjointPaths, "osma": Market, "smr": Market, "cheapest": Market, "md": LinkState, "die": LinkState,
}

// Family returns the protocol's family.
func (p Protocol) Family() Family {
	if p.Claims != (router.Claims{}) {
		return Outside
	}
	return families[p.Name]
}

// Acknowledges reports whether the protocol is judged by the four properties, and not as one that sends datagrams.
func (p Protocol) Acknowledges() bool {
	return p.Family() == Plain || p.Family() == BR || p.Family() == Outside
}

// NewProtocol returns a protocol with the default settings.
func NewProtocol(name string) Protocol {
	p := Protocol{Name: name, Signature: keys.ECDSAP256, Settings: router.Settings{Window: 256, MarkLifetime: 30 * time.Second}}
	switch p.Family() {
	case BR:
		p.Paths = router.Paths{Policy: router.ShortestPaths, K: 2}
	case OfflineGame:
		p.Game = router.Game{Attack: router.LinkAttack, Scan: 1}
	case OnlineGame:
		p.Game, p.LinkState.Update = router.Game{Scan: 0.1, Penalty: 45}, 200*time.Millisecond
	case DisjointPaths:
		p.Paths = router.Paths{K: 2, HopLimit: 64}
	case Market:
		p.Paths.K, p.Market.Reserve = 8, 1000
		p.Market.Offer = router.Offer{Capacity: 10, Available: 10, Cost: router.CostFunction{Kind: router.Polynomial, Coefficients: []float64{1, 1}}}
	case LinkState:
		p.LinkState = router.LinkState{Update: 2 * time.Second, Poll: 250 * time.Millisecond, Lifetime: 6 * time.Second, Trigger: 0.9, Alpha: 0.99, Beta: 0.9}
	case Plain, ECMP, Outside:
	}
	return p
}
