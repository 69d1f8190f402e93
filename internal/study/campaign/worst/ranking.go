package worst

import (
	"cmp"
	"slices"

	"byzlab/internal/spec/experiment"
	"byzlab/topologies"
)

// rankingLength bounds the memory and the time that a long search needs.
const rankingLength = 512

// A tried attack is one whose outcome is known.
type tried struct {
	Attack
	harm   float64
	style  style
	size   int
	busier []topologies.ID // the routers that it sent more traffic to, the most first
}

// A ranking has the most harmful attacks, worst first. It keeps one of each style, so that the variants of one attack
// do not crowd out all others. Of two that are equally harmful, the earlier comes first.
type ranking []tried

func (r *ranking) add(t tried) {
	if i := slices.IndexFunc(*r, func(other tried) bool { return other.style == t.style }); i >= 0 {
		if (*r)[i].harm >= t.harm {
			return
		}
		*r = slices.Delete(*r, i, i+1)
	}
	place := slices.IndexFunc(*r, func(other tried) bool { return other.harm < t.harm })
	if place < 0 {
		place = len(*r)
	}
	*r = slices.Insert(*r, place, t)
	*r = (*r)[:min(len(*r), rankingLength)]
}

// A kindRecord is how a kind of fault has done on its own.
type kindRecord struct {
	kind experiment.FaultKind
	// control says that it acts on control packets.
	control bool
	// nextSite is the index in sitesFor of the first at which it has not been proposed.
	nextSite int
	mostHarm float64
}

// isSingle reports whether an attack is one that nextSingle proposes for the kind.
func (k *kindRecord) isSingle(a Attack) bool {
	alone := len(a) == 1 || (k.control && a.Size() == 1)
	return alone && a[0].Kind == k.kind && onControl(a[0]) == k.control
}

// rankKinds puts the most harmful kinds first.
func (s *Search) rankKinds() {
	slices.SortStableFunc(s.kinds, func(a, b *kindRecord) int { return cmp.Compare(b.mostHarm, a.mostHarm) })
}
