// Package transfer is a reliable transfer with TCP's congestion window, to show
// what reordering does to two ways of detecting loss. Like a protocol it does no I/O.
package transfer

import (
	"slices"
	"time"

	"byzlab/internal/spec/experiment"
)

const (
	initialWindow = 10
	// maxSpan bounds the segments between the oldest unacknowledged one and the newest.
	maxSpan        = 1024
	duplicateAcks  = 3
	initialTimeout = time.Second
	leastTimeout   = 200 * time.Millisecond
	// maxTimeouts is how many may come in a row, each twice as long, before the sender gives up.
	maxTimeouts = 5
)

// An Ack acknowledges one segment, and all below Cumulative.
type Ack struct {
	Segment, Cumulative int
	Duplicate           bool // the receiver had it already
}

// A Sender numbers its segments from 0.
type Sender struct {
	// Retransmitted counts segments sent again, and Needless those of them that had not been lost.
	Retransmitted, Needless int

	detector experiment.Detector
	total    int
	oldest   int       // the first segment not acknowledged
	segments []segment // from oldest on

	window, threshold float64
	// recovering is the first segment sent after the window was last cut. Earlier losses do not cut it again.
	recovering                   int
	smoothed, variation, longest time.Duration
	timeouts                     int
	// urgent lets the first loss of a window be resent at once, though the window has just been cut.
	urgent bool
}

type segment struct {
	sent                time.Duration
	acked, lost, resent bool
}

func (s segment) inFlight() bool { return !s.acked && !s.lost }

// NewSender returns the sender of some segments.
func NewSender(d experiment.Detector, segments int) *Sender {
	return &Sender{detector: d, total: segments, window: initialWindow, threshold: maxSpan}
}

// Acknowledged returns how many segments have arrived in order.
func (s *Sender) Acknowledged() int { return s.oldest }

// Over reports whether all have arrived, or the sender has given up.
func (s *Sender) Over() bool { return s.oldest == s.total || s.timeouts > maxTimeouts }

// Wants reports whether Next has a segment.
func (s *Sender) Wants() bool {
	inFlight, anyLost := 0, false
	for _, seg := range s.segments {
		if anyLost = anyLost || seg.lost; seg.inFlight() {
			inFlight++
		}
	}
	return !s.Over() && (inFlight < int(s.window) || (s.urgent && anyLost)) && (anyLost || len(s.segments) < min(maxSpan, s.total-s.oldest))
}

// Next returns the segment to send now: the oldest lost one, or else a new one.
func (s *Sender) Next(now time.Duration) int {
	i := slices.IndexFunc(s.segments, func(seg segment) bool { return seg.lost })
	if i < 0 {
		s.segments = append(s.segments, segment{sent: now})
		return s.oldest + len(s.segments) - 1
	}
	s.Retransmitted, s.urgent = s.Retransmitted+1, false
	s.segments[i] = segment{sent: now, resent: true}
	return s.oldest + i
}

// Acknowledge takes an Ack.
func (s *Sender) Acknowledge(now time.Duration, a Ack) {
	if a.Duplicate {
		s.Needless++
	}
	for i := range s.segments {
		seg, number := &s.segments[i], s.oldest+i
		if seg.acked || (number != a.Segment && number >= a.Cumulative) {
			continue
		}
		if number == a.Segment && !seg.resent {
			s.measure(now - seg.sent)
		}
		seg.acked, seg.lost, s.timeouts = true, false, 0
		if s.window < s.threshold {
			s.window++
		} else {
			s.window = min(maxSpan, s.window+1/s.window)
		}
	}
	for len(s.segments) > 0 && s.segments[0].acked {
		s.segments, s.oldest = s.segments[1:], s.oldest+1
	}
	later := 0
	for i, seg := range slices.Backward(s.segments) {
		if seg.acked {
			later++
		} else if s.detector == experiment.SACK && later >= duplicateAcks && !seg.lost && !seg.resent {
			s.lose(i)
		}
	}
}

func (s *Sender) measure(roundTrip time.Duration) {
	if s.smoothed == 0 {
		s.smoothed, s.variation = roundTrip, roundTrip/2
	}
	s.variation += ((s.smoothed - roundTrip).Abs() - s.variation) / 4
	s.smoothed += (roundTrip - s.smoothed) / 8
	// The longest round trip fades by 0.5% in each window.
	s.longest = max(roundTrip, s.longest-time.Duration(0.005*float64(s.longest)/s.window))
}

func (s *Sender) lose(i int) {
	if s.segments[i].lost = true; s.oldest+i >= s.recovering {
		s.threshold = max(2, s.window/2)
		s.window, s.recovering, s.urgent = s.threshold, s.oldest+len(s.segments), true
	}
}

func (s *Sender) timeout() time.Duration {
	switch {
	case s.smoothed == 0:
		return initialTimeout << s.timeouts
	case s.detector == experiment.TimersOnly && s.timeouts == 0:
		return max(time.Millisecond, 3*s.longest)
	}
	return max(leastTimeout, s.smoothed+4*s.variation) << s.timeouts
}

// Deadline returns when Expire is next due.
func (s *Sender) Deadline() (due time.Duration, ok bool) {
	for _, seg := range s.segments {
		if seg.inFlight() && (!ok || seg.sent < due) {
			due, ok = seg.sent, true
		}
	}
	return due + s.timeout(), ok && !s.Over()
}

// Expire acts on the timer. SACK starts slowly again; TCP-PR does so only if what it resent is lost too.
func (s *Sender) Expire(now time.Duration) {
	timeout, collapse := s.timeout(), false
	for i, seg := range s.segments {
		if seg.inFlight() && now >= seg.sent+timeout {
			s.lose(i)
			collapse = collapse || seg.resent || s.detector == experiment.SACK
		}
	}
	if collapse {
		s.window, s.timeouts = 1, s.timeouts+1
		for i, seg := range s.segments {
			s.segments[i].lost = !seg.acked
		}
	}
}

// A Receiver acknowledges segments. The zero value has had none.
type Receiver struct {
	next  int
	early map[int]bool
}

// Receive returns a segment's Ack.
func (r *Receiver) Receive(segment int) Ack {
	duplicate := segment < r.next || r.early[segment]
	if r.early == nil {
		r.early = map[int]bool{}
	}
	if !duplicate && segment < r.next+maxSpan {
		r.early[segment] = true
	}
	for ; r.early[r.next]; r.next++ {
		delete(r.early, r.next)
	}
	return Ack{segment, r.next, duplicate}
}
