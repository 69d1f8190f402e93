package worst

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"

	"byzlab/internal/spec/experiment"
	"byzlab/topologies"
)

// An Attack is the faults that a scenario adds to the experiment. Attacks share memory, so none is ever changed.
type Attack []experiment.Fault

// On returns an experiment with the attack added to its own faults.
func (a Attack) On(x *experiment.Experiment) *experiment.Experiment {
	attacked := *x
	attacked.Faults = slices.Concat(x.Faults, a)
	return attacked.Clone()
}

// with returns the attack and one more fault. The faults are kept in order of their routers, so that the order in
// which they were added does not make a new attack. Those of one router act in turn, so they keep their order.
func (a Attack) with(f experiment.Fault) Attack {
	longer := append(slices.Clone(a), f)
	slices.SortStableFunc(longer, func(f, g experiment.Fault) int { return slices.Compare(f.Routers, g.Routers) })
	return longer
}

func (a Attack) without(i int) Attack { return slices.Delete(slices.Clone(a), i, i+1) }

// A digest identifies an attack with all its settings.
type digest [16]byte

func (a Attack) digest() digest {
	sum := sha256.Sum256(fmt.Appendf(nil, "%#v", a))
	return digest(sum[:])
}

// repeatsFault reports whether the same routers have two faults of one kind, on the same packets.
func (a Attack) repeatsFault() bool {
	for i, f := range a {
		same := func(g experiment.Fault) bool {
			return f.Kind == g.Kind && onControl(f) == onControl(g) && slices.Equal(f.Routers, g.Routers)
		}
		if slices.ContainsFunc(a[:i], same) {
			return true
		}
	}
	return false
}

// A site is a link, with its lower end first, or a router, which is then both A and B.
type site struct{ A, B topologies.ID }

func (s site) isLink() bool { return s.A != s.B }

func (s site) routers() []topologies.ID { return slices.Compact([]topologies.ID{s.A, s.B}) }

func (s site) compare(other site) int {
	return cmp.Or(cmp.Compare(s.A, other.A), cmp.Compare(s.B, other.B))
}

func linkSite(a, b topologies.ID) site { return site{min(a, b), max(a, b)} }

// sites lists, in order, the routers and links that the attack holds.
func (a Attack) sites() (sites []site) {
	for _, f := range a {
		if f.Kind.OfLink() {
			sites = append(sites, linkSite(f.Routers[0], f.Routers[1]))
			continue
		}
		for _, id := range f.Routers {
			sites = append(sites, site{id, id})
		}
	}
	slices.SortFunc(sites, site.compare)
	return slices.Compact(sites)
}

// A Placement identifies the routers and links of an attack. It is empty for the baseline.
type Placement string

func placementOf(sites []site) (p Placement) {
	for _, s := range sites {
		p += Placement(fmt.Sprint(s.routers()))
	}
	return p
}

// Placement returns the attack's.
func (a Attack) Placement() Placement { return placementOf(a.sites()) }

// Within reports whether another attack holds all of this one's routers and links.
func (a Attack) Within(other Attack) bool {
	held := other.sites()
	return !slices.ContainsFunc(a.sites(), func(s site) bool { return !slices.Contains(held, s) })
}

// Size counts the routers and links that the attack holds.
func (a Attack) Size() int { return len(a.sites()) }

// A style is a placement and the kinds of fault in it. Attacks of one style differ only in their settings.
type style string

func (a Attack) style() (s style) {
	for _, f := range a {
		s += style(fmt.Sprint(f.Kind, onControl(f), f.Routers))
	}
	return s
}

// onControl reports whether a fault or its moves act on control packets.
func onControl(f experiment.Fault) bool { return f.Misleads() && !f.Kind.Yields() }

// alwaysOn returns a fault that acts on every packet that it can, for the whole run.
func alwaysOn(f experiment.Fault) experiment.Fault {
	f.At = 0
	f.For = 0
	f.Probability = 1
	f.Direction = experiment.Both
	f.Flow = 0
	return f
}
