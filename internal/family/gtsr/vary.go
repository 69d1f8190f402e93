package gtsr

import (
	"math/rand/v2"
	"time"

	"byzlab/internal/family"
	"byzlab/internal/spec/experiment"
	"byzlab/router"
	"byzlab/topologies"
)

// varyOnline draws the settings of the on-line game for a search, often with uneven stakes.
func varyOnline(x *experiment.Experiment, random *rand.Rand) {
	p := &x.Protocol
	p.Window = family.Pick(random, p.Window, 1, 2)
	p.Game.Scan = family.Pick(random, p.Game.Scan, 0.5, 1)
	p.Game.Penalty = family.Pick(random, p.Game.Penalty, p.Game.Penalty, 0, 5)
	p.Game.Central = random.IntN(4) == 0
	p.LinkState.Update = family.Pick(random, p.LinkState.Update, 100*time.Millisecond)
	if random.IntN(2) == 0 {
		p.Game.LinkPenalty = family.Exceptions[topologies.LinkID](random, len(x.Graph.Links()), 2.0, 20, 200)
	}
	if random.IntN(4) == 0 {
		p.Game.RouterScan = family.Exceptions[topologies.ID](random, len(x.Graph.Routers()), 0, 0.3, 1)
	}
}

// varyOffline draws the settings of the off-line game for a search.
func varyOffline(x *experiment.Experiment, random *rand.Rand) {
	p := &x.Protocol
	p.Window = family.Pick(random, p.Window, 1, 2)
	p.Game.Epsilon = family.Pick(random, 0, 0.1, 100)
	p.Game.Attack = family.Pick(random, router.LinkAttack, router.NodeAttack, router.MixedAttack)
	p.Game.Scan = family.Pick(random, p.Game.Scan, 0.5)
	if random.IntN(2) == 0 {
		p.Game.LinkScan = family.Exceptions[topologies.LinkID](random, len(x.Graph.Links()), 0.1, 0.3, 1)
	}
	if random.IntN(4) == 0 {
		p.Game.RouterScan = family.Exceptions[topologies.ID](random, len(x.Graph.Routers()), 0.1, 0.3, 1)
	}
}
