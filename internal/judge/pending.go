package judge

import (
	"maps"
	"slices"
)

// Pending is the cases that a judge has yet to decide. Its zero value is empty.
type Pending[T comparable] struct {
	order map[T]int
	added int
}

// Add does nothing for a case that is there already.
func (p *Pending[T]) Add(item T) {
	if p.order == nil {
		p.order = map[T]int{}
	}
	if !p.Has(item) {
		p.order[item] = p.added
		p.added++
	}
}

// Has reports whether a case is pending.
func (p *Pending[T]) Has(item T) bool {
	_, has := p.order[item]
	return has
}

// Remove forgets a case that has been decided.
func (p *Pending[T]) Remove(item T) { delete(p.order, item) }

// Len counts the cases.
func (p *Pending[T]) Len() int { return len(p.order) }

// List returns the cases in the order in which they were added.
func (p *Pending[T]) List() []T {
	return slices.SortedFunc(maps.Keys(p.order), func(a, b T) int { return p.order[a] - p.order[b] })
}
