package topologies

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// regular starts from a ring lattice and exchanges the ends of random pairs of
// links, which keeps every degree.
func (b *builder) regular(r Recipe) error {
	n := r.Routers
	degree := cmp.Or(r.Degree, 3)
	switch {
	case n*degree%2 != 0:
		return fmt.Errorf("%d routers cannot all have degree %d; make one of the two even", n, degree)
	case degree == 1 && n > 2:
		return fmt.Errorf("%d routers of degree 1 cannot be connected", n)
	}
	if err := b.addRouters(n, degree+1, float64(n*degree/2)); err != nil {
		return err
	}
	for i := range n {
		for step := 1; step <= degree/2; step++ {
			b.link(i, (i+step)%n)
		}
		if degree%2 == 1 && i < n/2 {
			b.link(i, i+n/2)
		}
	}
	present := make(linkSet, len(b.links))
	for _, l := range b.links {
		present[ends(l.A, l.B)] = true
	}
	const exchangesPerLink = 10
	for range exchangesPerLink * len(b.links) {
		b.exchange(present, b.random.IntN(len(b.links)), b.random.IntN(len(b.links)))
	}
	// The exchanges may have split the network. Exchange links of different parts until it is connected.
	for parts := partition(n, b.links); parts.parts > 1; parts = partition(n, b.links) {
		i := b.random.IntN(len(b.links))
		j := slices.IndexFunc(b.links, func(l Link) bool { return parts.find(l.A) != parts.find(b.links[i].A) })
		b.exchange(present, i, j)
	}
	b.sortLinks()
	return nil
}

type linkSet map[[2]ID]bool

func ends(a, b ID) [2]ID { return [2]ID{min(a, b), max(a, b)} }

// exchange crosses two links over, unless that would make a loop or a parallel link.
func (b *builder) exchange(present linkSet, i, j int) {
	l, m := b.links[i], b.links[j]
	if b.random.IntN(2) == 0 {
		m.A, m.B = m.B, m.A
	}
	first, second := ends(l.A, m.A), ends(l.B, m.B)
	if l.A == m.A || l.B == m.B || present[first] || present[second] {
		return
	}
	delete(present, ends(l.A, l.B))
	delete(present, ends(m.A, m.B))
	present[first], present[second] = true, true
	b.links[i], b.links[j] = NewLink(first[0], first[1]), NewLink(second[0], second[1])
}

// connectingShare is the share of all possible links at which a random network is usually connected.
func connectingShare(routers int) float64 {
	return min(1, 1.5*math.Log(float64(routers))/float64(routers))
}

// erdosRenyi links each pair of routers with the same probability.
// It draws how many pairs to skip before the next link, so its time is linear in the links and not in the pairs.
func (b *builder) erdosRenyi(r Recipe) error {
	n := r.Routers
	p := cmp.Or(r.Probability, connectingShare(n))
	if err := b.addRouters(n, 2, p*float64(n)*float64(n-1)/2); err != nil {
		return err
	}
	high, low := 1, -1 // the pair that was linked last, in the order (0,1), (0,2), (1,2), (0,3)…
	for {
		gap := math.Log1p(-b.random.Float64()) / math.Log1p(-p)
		low += 1 + int(min(gap, float64(n)*float64(n)))
		for ; low >= high && high < n; high++ {
			low -= high
		}
		if high == n {
			break
		}
		b.link(low, high)
	}
	b.connect(func(id int) int { return b.random.IntN(id) })
	return nil
}

// connect makes the network connected. It links the first router of each part that
// r0 cannot reach to a router with a lower ID, which partner picks.
func (b *builder) connect(partner func(id int) int) {
	parts := partition(len(b.routers), b.links)
	for id := 1; id < len(b.routers); id++ {
		if parts.find(ID(id)) != 0 {
			other := partner(id)
			b.link(other, id)
			parts.join(ID(other), ID(id))
		}
	}
}

func (b *builder) barabasiAlbert(r Recipe) error {
	attach := cmp.Or(r.Attach, 2)
	if err := b.addRouters(r.Routers, attach+1, float64(r.Routers*attach)); err != nil {
		return err
	}
	for leaf := 1; leaf <= attach; leaf++ {
		b.link(0, leaf)
	}
	for id := attach + 1; id < r.Routers; id++ {
		earlier := len(b.links)
		for chosen := make(map[ID]bool, attach); len(chosen) < attach; {
			// A random end of a random link is a router drawn in proportion to its degree.
			l := b.links[b.random.IntN(earlier)]
			target := l.A
			if b.random.IntN(2) == 1 {
				target = l.B
			}
			if !chosen[target] {
				chosen[target] = true
				b.link(int(target), id)
			}
		}
	}
	return nil
}

func (b *builder) waxman(r Recipe) error {
	alpha := cmp.Or(r.Alpha, 0.2)
	beta := cmp.Or(r.Beta, 0.4)
	return b.scatter(r.Routers, func(length float64) bool {
		draw := b.random.Float64()
		return draw < beta && draw < beta*math.Exp(-length/(alpha*math.Sqrt2))
	})
}

func (b *builder) geometric(r Recipe) error {
	radius := cmp.Or(r.Radius, math.Sqrt(connectingShare(r.Routers)/math.Pi))
	return b.scatter(r.Routers, func(length float64) bool { return length <= radius })
}

// scatter places routers in a unit square and asks of every pair whether to link it.
func (b *builder) scatter(routers int, linked func(length float64) bool) error {
	const mostScattered = 20_000 // the time is quadratic
	if routers > mostScattered {
		return fmt.Errorf("routers must be at most %d", mostScattered)
	}
	if err := b.addRouters(routers, 2, 0); err != nil {
		return err
	}
	nearestLower := make([]int, routers)
	for i := range routers {
		here := &Position{X: b.random.Float64(), Y: b.random.Float64()}
		b.routers[i].Position = here
		shortest := math.Inf(1)
		for j := range i {
			there := b.routers[j].Position
			length := math.Hypot(here.X-there.X, here.Y-there.Y)
			if length < shortest {
				shortest, nearestLower[i] = length, j
			}
			if linked(length) {
				b.link(j, i)
			}
		}
		if len(b.links) > MaxLinks {
			return errTooManyLinks
		}
	}
	b.connect(func(id int) int { return nearestLower[id] })
	return nil
}
