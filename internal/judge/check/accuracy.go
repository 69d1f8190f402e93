package check

import (
	"fmt"
	"slices"
	"time"

	"byzlab/router"
	"byzlab/topologies"
)

// guilt is the truth about one link over some attempts.
type guilt struct {
	linkFailed bool
	deviants   []topologies.ID
}

func (g guilt) any() bool { return g.linkFailed || len(g.deviants) > 0 }

func (g *guilt) add(other guilt) {
	g.linkFailed = g.linkFailed || other.linkFailed
	for _, id := range other.deviants {
		g.deviants = appendNew(g.deviants, id)
	}
}

// guilt returns what went wrong at a link from the start of an attempt until a time.
func (c *Checker) guilt(a *attempt, near, far topologies.ID, until time.Duration) guilt {
	link, _ := c.x.Graph.LinkBetween(near, far)
	g := guilt{linkFailed: slices.Contains(a.failedLinks, link)}
	for _, id := range [...]topologies.ID{near, far} {
		if slices.Contains(a.deviants, id) || c.wasDownFor(a, id, until) {
			g.deviants = append(g.deviants, id)
		}
	}
	return g
}

// wasDown also covers lost state, since a router that crashed during an attempt was down during it.
func (c *Checker) wasDown(id topologies.ID, from, until time.Duration) bool {
	lives := c.router(id).lives
	for i, l := range lives {
		if l.crash != 0 && l.crashedAt <= until && (i == len(lives)-1 || lives[i+1].start >= from) {
			return true
		}
	}
	return false
}

// wasDownFor is wasDown for clocks that may differ. Where they leave a doubt, the router's silence settles it.
func (c *Checker) wasDownFor(a *attempt, id topologies.ID, until time.Duration) bool {
	if id == a.id.Source || c.clockError == 0 {
		return c.wasDown(id, a.sent, until)
	}
	return c.wasDown(id, a.sent+c.clockError, until-c.clockError) || (c.mayHaveBeenDown(a, id, until) && a.metSilence(id))
}

func (c *Checker) mayHaveBeenDown(a *attempt, id topologies.ID, until time.Duration) bool {
	return c.wasDown(id, a.sent-c.clockError, until+c.clockError)
}

// metSilence reports whether a router was sent the attempt's ROUTE, and sent nothing for it.
func (a *attempt) metSilence(id topologies.ID) bool {
	return slices.ContainsFunc(a.crossings, func(x crossing) bool { return x.peer == id && x.sent && x.forward }) &&
		!slices.ContainsFunc(a.crossings, func(x crossing) bool { return x.router == id && x.sent })
}

// crashInDoubt reports whether only the clocks' error keeps a crash from justifying an accusation.
func (c *Checker) crashInDoubt(made *accusation) bool {
	near, far := made.target()
	return slices.ContainsFunc(made.evidence, func(a *attempt) bool {
		until := min(made.at, c.deadline(a))
		return c.mayHaveBeenDown(a, near, until) || c.mayHaveBeenDown(a, far, until)
	})
}

func (c *Checker) guiltBehind(made *accusation) guilt {
	if c.outside != nil {
		return c.guiltUntil(made.near, made.far, made.at)
	}
	var g guilt
	for _, a := range made.evidence {
		g.add(c.guilt(a, made.near, made.far, min(made.at, c.deadline(a))))
	}
	return g
}

func (c *Checker) justified(made *accusation) bool {
	g := c.guiltBehind(made)
	if made.farOnly {
		return slices.Contains(g.deviants, made.far)
	}
	return g.any()
}

// hostCaused reports whether the accuser waited out its timer on a hop that the host made late.
func (c *Checker) hostCaused(made *accusation) bool {
	if c.outside != nil {
		return c.outside.lateFrom <= made.at
	}
	return slices.ContainsFunc(made.evidence, func(a *attempt) bool {
		position := min(a.path.Index(made.near), a.path.Index(made.far))
		hop, awaited := c.measureHop(a, position), a.path.Hops()-position
		if c.claims.receipts {
			awaited = 1
		}
		return hop.late && hop.starved && made.at-a.sent >= c.timer(a.mode, awaited)
	})
}

// accuracy: an accused link failed, or one of its ends deviated; an accused router
// deviated. It also returns the false accusations that the host's lateness caused.
func (c *Checker) accuracy() (judgement, []*accusation) {
	j := judgement{inapplicable: c.unlessHonestSource(), held: "nobody was accused"}
	var misled []*accusation
	judged, held := 0, "each accused link had failed or had an end that deviated"
	for _, made := range c.accusations {
		if c.lying[made.by] {
			continue
		}
		judged++
		why := "but the link worked and both its ends kept to the protocol"
		if made.farOnly {
			held, why = "each accused router had deviated", "but it kept to the protocol"
		}
		switch {
		case c.justified(made):
		case c.crashInDoubt(made):
			j.undecided.add(c.accusationFinding(made, "and the hosts' clocks differ too much to tell whether it was down then"))
		case c.hostCaused(made):
			j.undecided.add(c.accusationFinding(made, "but the host was too slow to keep Δ on that hop; raise delta or lighten the load"))
			misled = append(misled, made)
		default:
			j.violated.addBecause(c.causeOfFalse(made), c.accusationFinding(made, why))
		}
	}
	if judged > 0 {
		j.held = fmt.Sprintf("%s (accusations: %d)", held, judged)
	}
	return j, misled
}

func (c *Checker) accusationFinding(made *accusation, why string) func() Finding {
	return func() Finding {
		ends := topologies.Path{made.near, made.far}
		if made.farOnly {
			ends = ends[1:]
		}
		what := fmt.Sprintf("%s accused %s, ", c.name(made.by), c.describePath(ends))
		if len(made.evidence) == 0 {
			f := c.finding(router.MessageID{Stream: router.Stream{Source: made.by, Epoch: made.epoch}}, 0, ends, "")
			if c.outside == nil {
				why = "but gave no attempt of its own over that link as evidence"
			}
			f.Text, f.Destination = what+why, ""
			return f
		}
		a := made.evidence[len(made.evidence)-1]
		return c.finding(a.message.id, a.id.Sequence, ends, what+why)
	}
}
