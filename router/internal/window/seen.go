// Package window has the two sliding windows that keep a router's memory bounded.
package window

import "byzlab/router"

// Seen is the receiver's half of a sliding window. It remembers which recent numbers have occurred, to reject replays.
type Seen struct {
	size    uint64
	highest uint64
	bits    []uint64 // a ring buffer, with one bit for each number in the window
}

// NewSeen returns a window over the highest number seen and the size − 1 below it.
func NewSeen(size int) *Seen {
	return &Seen{size: uint64(size), bits: make([]uint64, (size+63)/64)}
}

// Behind reports whether the window has moved past n.
func (s *Seen) Behind(n uint64) bool { return n < s.highest && s.highest-n >= s.size }

// Add records n, or says why it is not new.
func (s *Seen) Add(n uint64) router.Reason {
	if s.Behind(n) {
		return router.TooOld
	}
	if n > s.highest {
		// Slide the window, and clear the bits that the new numbers take over from old ones.
		for step := range min(n-s.highest, s.size) {
			word, mask := s.bit(n - step)
			*word &^= mask
		}
		s.highest = n
	}
	word, mask := s.bit(n)
	if *word&mask != 0 {
		return router.Duplicate
	}
	*word |= mask
	return ""
}

func (s *Seen) bit(n uint64) (word *uint64, mask uint64) {
	n %= s.size
	return &s.bits[n/64], 1 << (n % 64)
}
