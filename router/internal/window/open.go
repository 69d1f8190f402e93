package window

// Open is the sender's half of a sliding window. It hands out rising numbers from 1, each with a value.
// It is full while the oldest open number is a whole window behind the next one.
// A receiver's Seen of the same size therefore never moves past an open number.
type Open[T any] struct {
	size         uint64
	oldest, next uint64
	values       map[uint64]T
}

// NewOpen returns an empty window of the given size.
func NewOpen[T any](size int) *Open[T] {
	return &Open[T]{size: uint64(size), oldest: 1, next: 1, values: map[uint64]T{}}
}

// Full reports whether Add must wait for the oldest number to close.
func (o *Open[T]) Full() bool { return o.next-o.oldest >= o.size }

// Room returns how many more numbers Add can give before the oldest closes.
func (o *Open[T]) Room() int { return int(o.size - (o.next - o.oldest)) }

// Add opens the next number.
func (o *Open[T]) Add(value T) uint64 {
	o.values[o.next] = value
	o.next++
	return o.next - 1
}

// Get returns the value of a number that is open.
func (o *Open[T]) Get(n uint64) (T, bool) {
	value, open := o.values[n]
	return value, open
}

// Oldest returns the value of the lowest number that is open, if any is.
func (o *Open[T]) Oldest() T { return o.values[o.oldest] }

// Close forgets a number.
func (o *Open[T]) Close(n uint64) {
	delete(o.values, n)
	for ; o.oldest < o.next; o.oldest++ {
		if _, open := o.values[o.oldest]; open {
			return
		}
	}
}
