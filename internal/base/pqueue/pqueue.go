// Package pqueue is a typed priority queue. Unlike container/heap it does not
// allocate for each element, which matters to the simulator's event loop.
package pqueue

// An Item knows whether it leaves the queue before another.
type Item[T any] interface {
	Before(other T) bool
}

// A Queue is a binary heap. The zero value is empty.
type Queue[T Item[T]] struct {
	items []T
}

// Len returns the number of items.
func (q *Queue[T]) Len() int { return len(q.items) }

// Peek returns the first item of a queue that is not empty.
func (q *Queue[T]) Peek() T { return q.items[0] }

// Push adds an item.
func (q *Queue[T]) Push(item T) {
	q.items = append(q.items, item)
	i := len(q.items) - 1
	for i > 0 {
		parent := (i - 1) / 2
		if !item.Before(q.items[parent]) {
			break
		}
		q.items[i] = q.items[parent]
		i = parent
	}
	q.items[i] = item
}

// Pop removes and returns the first item of a queue that is not empty.
func (q *Queue[T]) Pop() T {
	var zero T
	last := len(q.items) - 1
	first := q.items[0]
	moved := q.items[last] // sifts down from the root
	q.items[last] = zero
	q.items = q.items[:last]
	if last == 0 {
		return first
	}
	i := 0
	for child := 1; child < last; child = 2*i + 1 {
		if child+1 < last && q.items[child+1].Before(q.items[child]) {
			child++
		}
		if !q.items[child].Before(moved) {
			break
		}
		q.items[i] = q.items[child]
		i = child
	}
	q.items[i] = moved
	return first
}
