package topologies

import (
	"cmp"
	"errors"
	"fmt"
	"math"
)

func (b *builder) line(r Recipe) error {
	if err := b.addRouters(r.Routers, 2, 0); err != nil {
		return err
	}
	for i := 1; i < r.Routers; i++ {
		b.link(i-1, i)
	}
	return nil
}

func (b *builder) ring(r Recipe) error {
	if err := b.addRouters(r.Routers, 3, 0); err != nil {
		return err
	}
	for i := range r.Routers {
		b.link(i, (i+1)%r.Routers)
	}
	return nil
}

// grid fills row after row. Given only a number of routers it is as square as
// it can be, and its last row may be short.
func (b *builder) grid(r Recipe) error {
	count := cmp.Or(r.Routers, r.Rows*r.Columns)
	columns := r.Columns
	switch {
	case count == 0:
		return errors.New("give routers, or both rows and columns")
	case r.Rows > 0 && columns > 0 && count != r.Rows*columns:
		return fmt.Errorf("%d rows of %d are not %d routers", r.Rows, columns, count)
	case columns == 0 && r.Rows > 0:
		columns = (count + r.Rows - 1) / r.Rows
	case columns == 0:
		columns = int(math.Ceil(math.Sqrt(float64(count))))
	}
	if err := b.addRouters(count, 2, 0); err != nil {
		return err
	}
	for i := range count {
		b.routers[i].Position = &Position{X: float64(i % columns), Y: float64(i / columns)}
		if i%columns > 0 {
			b.link(i-1, i)
		}
		if i >= columns {
			b.link(i-columns, i)
		}
	}
	return nil
}

// disjointPaths joins r0 to r1 by paths that share no relay.
func (b *builder) disjointPaths(r Recipe) error {
	paths := cmp.Or(r.Paths, 2)
	hops := cmp.Or(r.Hops, 4)
	if hops < 2 {
		return errors.New("hops must be at least 2")
	}
	if err := b.addRouters(2+paths*(hops-1), 3, 0); err != nil {
		return err
	}
	for path := range paths {
		previous := 0
		for relay := 2 + path*(hops-1); relay < 2+(path+1)*(hops-1); relay++ {
			b.link(previous, relay)
			previous = relay
		}
		b.link(previous, 1)
	}
	return nil
}

// fatTree makes the switches of a three-level fat tree: the edge switches of
// all pods first, then the aggregation switches, then the core.
func (b *builder) fatTree(r Recipe) error {
	ports := cmp.Or(r.Ports, 4)
	if ports%2 != 0 {
		return errors.New("ports must be even")
	}
	half := ports / 2
	level := ports * half // the number of edge switches, and of aggregation switches
	if err := b.addRouters(2*level+half*half, 2, float64(level*ports)); err != nil {
		return err
	}
	for i := range level {
		aggregation := level + i
		podStart := i - i%half
		for port := range half {
			b.link(podStart+port, aggregation)
			b.link(aggregation, 2*level+i%half*half+port)
		}
	}
	return nil
}
