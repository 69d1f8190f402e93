// Package shrink reduces an experiment to a small one that still shows a violation.
//
// It tries simpler experiments, the boldest first, and keeps any that shows it,
// until none does. The result is minimal in that no single step can be taken
// from it; a smaller one may exist that no such steps lead to.
package shrink

import (
	"iter"
	"slices"

	"byzlab/internal/spec/experiment"
	"byzlab/topologies"
)

// maxTries bounds the work, and by count so that the result is always the same.
const maxTries = 20_000

// A change makes a copy of an experiment simpler.
type change func(x *experiment.Experiment)

// A step proposes changes to x, the boldest first.
type step func(x *experiment.Experiment, try func(change))

var steps = []step{
	fewerFlows, fewerMessages, fewerFaults, fewerMoves, fewerCorrupt,
	plainerFaults, plainerOptions, plainerMoves, plainerSettings, plainerLinks,
	fewerRouters, fewerLinks, shorterPaths, muchShorterPaths,
}

// Shrink returns the simplest experiment that it finds for which shows is true, or x itself.
func Shrink(x *experiment.Experiment, shows func(*experiment.Experiment) bool) *experiment.Experiment {
	s := shrinker{best: x, shows: shows}
	for progressed := true; progressed; {
		progressed = false
		for _, simplify := range steps {
			for s.take(simplify) {
				progressed = true
			}
		}
	}
	return s.best
}

type shrinker struct {
	best  *experiment.Experiment
	shows func(*experiment.Experiment) bool
	tries int
}

// take keeps the first of a step's changes after which the violation still shows.
func (s *shrinker) take(simplify step) (taken bool) {
	x := s.best
	simplify(x, func(apply change) {
		if !taken && s.tries < maxTries {
			candidate := x.Clone()
			apply(candidate)
			taken = sound(candidate) && s.try(candidate)
		}
	})
	return taken
}

// try gives a candidate several seeds if it draws at random, since any step reshuffles the draws.
func (s *shrinker) try(candidate *experiment.Experiment) bool {
	for range 16 {
		if s.tries++; s.shows(candidate) {
			s.best = candidate
			return true
		}
		if candidate.Seed++; !drawsAtRandom(candidate) {
			break
		}
	}
	return false
}

func drawsAtRandom(x *experiment.Experiment) bool {
	return slices.ContainsFunc(x.Faults, func(f experiment.Fault) bool { return f.Probability < 1 }) ||
		slices.ContainsFunc(x.Graph.Links(), func(l topologies.Link) bool { return l.Loss+l.From(l.B).Loss > 0 })
}

// sound reports whether an experiment can be run at all.
func sound(x *experiment.Experiment) bool {
	for _, f := range x.Faults {
		if len(f.Routers) < f.Kind.FewestRouters() || (f.Kind == experiment.Byzantine && len(f.Moves) == 0) {
			return false
		}
		if f.Kind.OfLink() {
			if _, linked := x.Graph.LinkBetween(f.Routers[0], f.Routers[1]); !linked {
				return false
			}
		}
	}
	return len(x.Flows) > 0 && !slices.ContainsFunc(x.Flows, func(f experiment.Flow) bool { return x.Graph.HopsFrom(f.From)[f.To] < 1 })
}

// chunks yields ranges of n items to leave out: all, then halves, and so on down to single ones.
func chunks(n int) iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		for size := n; size > 0; size /= 2 {
			for from := 0; from < n; from += size {
				if !yield(from, min(from+size, n)) {
					return
				}
			}
		}
	}
}
