package topologies

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"

	"byzlab/internal/base/input"
)

// A Kind names a family of generated networks.
type Kind string

// The kinds that Generate knows.
const (
	Line           Kind = "line"
	Ring           Kind = "ring"
	Grid           Kind = "grid"
	DisjointPaths  Kind = "disjoint-paths"
	Regular        Kind = "regular"
	ErdosRenyi     Kind = "erdos-renyi"
	Waxman         Kind = "waxman"
	BarabasiAlbert Kind = "barabasi-albert"
	Geometric      Kind = "geometric"
	FatTree        Kind = "fat-tree"
)

// A Recipe describes a network to generate. A zero field takes its default,
// and a field that the kind does not use must be zero.
type Recipe struct {
	Kind          Kind
	Routers       int
	Rows, Columns int     // grid
	Paths, Hops   int     // disjoint-paths: how many, and the links on each
	Degree        int     // regular
	Probability   float64 // erdos-renyi: of each link
	Alpha, Beta   float64 // waxman: a link of length d has probability Beta·exp(−d/(Alpha·√2))
	Attach        int     // barabasi-albert: links that each new router makes
	Radius        float64 // geometric: in a unit square
	Ports         int     // fat-tree: of each switch
}

type generator struct {
	kind     Kind
	settings []string
	build    func(*builder, Recipe) error
}

var generators = []generator{
	{Line, []string{"routers"}, (*builder).line},
	{Ring, []string{"routers"}, (*builder).ring},
	{Grid, []string{"routers", "rows", "columns"}, (*builder).grid},
	{DisjointPaths, []string{"paths", "hops"}, (*builder).disjointPaths},
	{Regular, []string{"routers", "degree"}, (*builder).regular},
	{ErdosRenyi, []string{"routers", "probability"}, (*builder).erdosRenyi},
	{Waxman, []string{"routers", "alpha", "beta"}, (*builder).waxman},
	{BarabasiAlbert, []string{"routers", "attach"}, (*builder).barabasiAlbert},
	{Geometric, []string{"routers", "radius"}, (*builder).geometric},
	{FatTree, []string{"ports"}, (*builder).fatTree},
}

// Kinds lists the kinds that Generate knows.
func Kinds() []Kind {
	kinds := make([]Kind, len(generators))
	for i, g := range generators {
		kinds[i] = g.kind
	}
	return kinds
}

// Generate returns a connected network whose routers are named r0, r1 and so
// on. One recipe and seed always give the same network.
func Generate(r Recipe, seed uint64) (*Graph, error) {
	i := slices.Index(Kinds(), r.Kind)
	if i < 0 {
		return nil, fmt.Errorf("no generator %q%s", r.Kind, input.Hint(string(r.Kind), Kinds()))
	}
	if err := r.checkSettings(generators[i].settings); err != nil {
		return nil, err
	}
	b := &builder{random: rand.New(rand.NewPCG(seed, 0))}
	if err := generators[i].build(b, r); err != nil {
		return nil, fmt.Errorf("%s: %w", r.Kind, err)
	}
	return New(b.routers, b.links)
}

func (r Recipe) checkSettings(used []string) error {
	settings := []struct {
		name        string
		value, most float64
	}{
		{"routers", float64(r.Routers), MaxRouters},
		{"rows", float64(r.Rows), MaxRouters},
		{"columns", float64(r.Columns), MaxRouters},
		{"paths", float64(r.Paths), MaxRouters},
		{"hops", float64(r.Hops), MaxRouters},
		{"degree", float64(r.Degree), MaxRouters},
		{"probability", r.Probability, 1},
		{"alpha", r.Alpha, 1000},
		{"beta", r.Beta, 1},
		{"attach", float64(r.Attach), MaxRouters},
		{"radius", r.Radius, 2},
		{"ports", float64(r.Ports), 1000},
	}
	for _, s := range settings {
		if s.value != 0 && !slices.Contains(used, s.name) {
			return fmt.Errorf("%s has no setting %q; it takes %s", r.Kind, s.name, input.Join(used))
		}
		within := s.value >= 0 && s.value <= s.most // false for NaN
		if !within {
			return fmt.Errorf("%s: %s must be between 0 and %.0f", r.Kind, s.name, s.most)
		}
	}
	return nil
}

type builder struct {
	random  *rand.Rand
	routers []Router
	links   []Link
}

var errTooManyLinks = fmt.Errorf("this makes more than the limit of %d links", MaxLinks)

// addRouters makes the routers, once it has checked the size of the network.
func (b *builder) addRouters(count, least int, expectedLinks float64) error {
	switch {
	case count < least:
		return fmt.Errorf("routers must be at least %d", least)
	case count > MaxRouters:
		return fmt.Errorf("this makes %d routers, more than the limit of %d", count, MaxRouters)
	case expectedLinks > MaxLinks:
		return errTooManyLinks
	}
	b.routers = make([]Router, count)
	for i := range b.routers {
		b.routers[i].Name = "r" + strconv.Itoa(i)
	}
	return nil
}

func (b *builder) link(from, to int) {
	b.links = append(b.links, NewLink(ID(min(from, to)), ID(max(from, to))))
}

func (b *builder) sortLinks() {
	slices.SortFunc(b.links, func(l, m Link) int { return cmp.Or(cmp.Compare(l.A, m.A), cmp.Compare(l.B, m.B)) })
}
