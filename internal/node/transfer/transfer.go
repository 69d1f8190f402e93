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
	// maxTimeouts is how many timeouts in a row the sender takes before it gives up. Each is twice as long as the last.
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

	// The congestion window and the slow-start threshold, in segments.
	window, threshold float64
	// recoveryPoint is the first segment sent after the window was last cut. Earlier losses do not cut it again.
	recoveryPoint int
	// fastRetransmit lets the first loss of a window be resent at once, though the window has just been cut.
	fastRetransmit bool

	// Estimates of the round-trip time.
	smoothedRTT, rttVariation, longestRTT time.Duration
	timeouts                              int // in a row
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
	inFlight := 0
	anyLost := false
	for _, seg := range s.segments {
		anyLost = anyLost || seg.lost
		if seg.inFlight() {
			inFlight++
		}
	}
	maySend := inFlight < int(s.window) || (s.fastRetransmit && anyLost)
	hasSegment := anyLost || len(s.segments) < min(maxSpan, s.total-s.oldest)
	return !s.Over() && maySend && hasSegment
}

// Next returns the segment to send now: the oldest lost one, or else a new one.
func (s *Sender) Next(now time.Duration) int {
	i := slices.IndexFunc(s.segments, func(seg segment) bool { return seg.lost })
	if i < 0 {
		s.segments = append(s.segments, segment{sent: now})
		return s.oldest + len(s.segments) - 1
	}
	s.Retransmitted++
	s.fastRetransmit = false
	s.segments[i] = segment{sent: now, resent: true}
	return s.oldest + i
}

// Acknowledge handles an Ack. It grows the window and, with SACK, detects losses.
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
			s.measure(now - seg.sent) // Karn's rule: the ACK of a resent segment could be for either copy
		}
		seg.acked = true
		seg.lost = false
		s.timeouts = 0
		if s.window < s.threshold {
			s.window++ // slow start
		} else {
			s.window = min(maxSpan, s.window+1/s.window) // congestion avoidance
		}
	}
	for len(s.segments) > 0 && s.segments[0].acked {
		s.segments = s.segments[1:]
		s.oldest++
	}
	if s.detector == experiment.SACK {
		s.loseOvertaken()
	}
}

// loseOvertaken marks a segment as lost once enough later ones have been acknowledged.
func (s *Sender) loseOvertaken() {
	later := 0
	for i, seg := range slices.Backward(s.segments) {
		if seg.acked {
			later++
		} else if later >= duplicateAcks && !seg.lost && !seg.resent {
			s.lose(i)
		}
	}
}

// measure adds a sample to the estimates of the round-trip time.
func (s *Sender) measure(roundTrip time.Duration) {
	if s.smoothedRTT == 0 {
		s.smoothedRTT = roundTrip
		s.rttVariation = roundTrip / 2
	}
	s.rttVariation += ((s.smoothedRTT - roundTrip).Abs() - s.rttVariation) / 4
	s.smoothedRTT += (roundTrip - s.smoothedRTT) / 8
	// The longest round trip decays by 0.5% in each window.
	s.longestRTT = max(roundTrip, s.longestRTT-time.Duration(0.005*float64(s.longestRTT)/s.window))
}

// lose marks s.segments[i] as lost. The first loss of a window halves the window.
func (s *Sender) lose(i int) {
	s.segments[i].lost = true
	if s.oldest+i >= s.recoveryPoint {
		s.threshold = max(2, s.window/2)
		s.window = s.threshold
		s.recoveryPoint = s.oldest + len(s.segments)
		s.fastRetransmit = true
	}
}

// timeout returns the retransmission timeout.
func (s *Sender) timeout() time.Duration {
	switch {
	case s.smoothedRTT == 0:
		return initialTimeout << s.timeouts
	case s.detector == experiment.TimersOnly && s.timeouts == 0:
		return max(time.Millisecond, 3*s.longestRTT)
	}
	return max(leastTimeout, s.smoothedRTT+4*s.rttVariation) << s.timeouts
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

// Expire marks the segments that have timed out as lost. SACK then returns to slow start.
// TCP-PR does so only if one of them had been resent already.
func (s *Sender) Expire(now time.Duration) {
	timeout := s.timeout()
	slowStart := false
	for i, seg := range s.segments {
		if seg.inFlight() && now >= seg.sent+timeout {
			s.lose(i)
			slowStart = slowStart || seg.resent || s.detector == experiment.SACK
		}
	}
	if slowStart {
		s.window = 1
		s.timeouts++
		for i, seg := range s.segments {
			s.segments[i].lost = !seg.acked
		}
	}
}

// A Receiver acknowledges segments. The zero value is ready to use.
type Receiver struct {
	next  int          // the first segment that has not arrived
	early map[int]bool // the segments after it that have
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
