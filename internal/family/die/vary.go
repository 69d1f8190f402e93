package die

import (
	"math/rand/v2"
	"time"

	"byzlab/internal/family"
	"byzlab/internal/spec/experiment"
)

// vary draws the settings for a search. With short periods, advertisements are renewed and expire within a scenario.
func vary(x *experiment.Experiment, random *rand.Rand) {
	p := &x.Protocol
	s := &p.LinkState
	p.Window = family.Pick(random, p.Window, 1, 2)
	s.Update = family.Pick(random, s.Update, s.Update, 300*time.Millisecond)
	s.Poll = family.Pick(random, s.Poll, 50*time.Millisecond)
	s.Lifetime = family.Pick(random, lifetimeFor(s.Update), s.Update)
	s.Trigger = family.Pick(random, s.Trigger, 0.5)
	s.Alpha = family.Pick(random, s.Alpha, 0.5, 0)
	s.Beta = family.Pick(random, s.Beta, 0.5, 1)
}
