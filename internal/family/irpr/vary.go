package irpr

import (
	"math/rand/v2"

	"byzlab/internal/family"
	"byzlab/internal/spec/experiment"
)

// vary draws the settings for a search. The source always picks the path, as a choice at each hop loops by design.
func vary(x *experiment.Experiment, random *rand.Rand) {
	p := &x.Protocol
	p.Window = family.Pick(random, p.Window, 1, 2)
	p.Paths.K = 1 + random.IntN(5)
	p.Paths.NodeDisjoint = random.IntN(2) == 0
	p.Paths.Optimal = random.IntN(4) == 0
	p.Paths.HopLimit = family.Pick(random, p.Paths.HopLimit, p.Paths.HopLimit, 2+random.IntN(8))
}
