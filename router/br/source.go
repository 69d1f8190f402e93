package br

import (
	"slices"
	"time"

	"byzlab/router"
	"byzlab/router/internal/window"
	"byzlab/topologies"
)

// A source sends this router's own messages until each is acknowledged.
type source struct {
	*common
	marks   *marks
	streams map[topologies.ID]*stream // by destination
	timers  map[router.Timer]*retryLoop
}

// A stream is the source's state for one destination.
type stream struct {
	messages *window.Open[time.Duration] // when each was accepted
	attempts *window.Open[*retryLoop]
	waiting  []*retryLoop // until there is room in attempts
	history  history
}

type message struct {
	router.Message
	stream   *stream
	accepted time.Duration
	acked    bool
	loops    int // how many retry loops carry it: two while it is hedged
}

// A retryLoop makes a message's attempts, one after the other. Hedging adds a second loop, on another path.
//
// A loop stays on its path until it is acknowledged there or the path is marked, even if the other loop
// has succeeded. Hedging therefore hides no failure.
type retryLoop struct {
	*message
	attempt  router.Packet // the latest
	open     bool          // whether the latest attempt still awaits its answer
	sent     time.Duration
	deadline time.Duration
	// timer is the deadline while an attempt is open, and a pause otherwise.
	timer, hedgeTimer router.Timer
	accuser           int // the nearest accuser's position while collecting SUSPECTs; 0 is the source itself
	reached           int // the farthest position that has sent a receipt
	probes            probes

	failedHere bool    // an attempt on the latest path has failed
	losses     []blame // consecutive failures on the latest path that were traced to a link
}

func newSource(c *common) *source {
	return &source{
		common:  c,
		marks:   newMarks(c.Config, c.variant.blamesRouters()),
		streams: map[topologies.ID]*stream{},
		timers:  map[router.Timer]*retryLoop{},
	}
}

func (s *source) ready(destination topologies.ID) bool {
	st := s.streams[destination]
	reserved := 0
	if s.Hedge {
		reserved = s.Window // so that each message already accepted can still be hedged
	}
	return st == nil || (!st.messages.Full() && st.attempts.Room() > reserved)
}

func (s *source) accept(env router.Env, m router.Message) {
	st := s.streams[m.ID.Destination]
	if st == nil {
		st = &stream{
			messages: window.NewOpen[time.Duration](s.Window),
			attempts: window.NewOpen[*retryLoop](attemptsPerMessage * s.Window),
		}
		s.streams[m.ID.Destination] = st
	}
	st.messages.Add(env.Now())
	s.try(env, &retryLoop{message: &message{Message: m, stream: st, accepted: env.Now(), loops: 1}})
}

// try chooses the path for a loop's next attempt, and sends it. A loop keeps its path until that is marked.
func (s *source) try(env router.Env, l *retryLoop) {
	now := env.Now()
	path := l.attempt.Path
	since := s.marks.cutoff(now, l.accepted)
	if path == nil || s.marks.affect(path, since) {
		// The loop ends with its path if the message has arrived, or if the other loop still carries it.
		if l.acked || l.loops > 1 {
			l.loops--
			return
		}
		path = s.marks.route(l.ID.Destination, since)
	}
	// If only marked paths are left, wait out the last attempt's deadline.
	// A router that accuses falsely and at once could otherwise make the source retry without pause.
	if now < l.deadline && s.marks.affect(path, since) {
		l.timer = s.setTimer(env, l, l.deadline-now)
		return
	}
	s.send(env, l, path)
}

// send starts an attempt on path (step 1 in the package's description).
func (s *source) send(env router.Env, l *retryLoop, path topologies.Path) {
	now := env.Now()
	if !slices.Equal(path, l.attempt.Path) {
		l.failedHere = false
		l.losses = nil
	}
	mode := router.HopByHop
	payload := l.Payload
	if s.variant.hybrid() && !l.failedHere && now >= l.stream.history.of(path).hopByHopUntil {
		mode = router.EndToEnd
	}
	if s.variant.probing() {
		// Go by the oldest open message, so that a new one does not retire the probes that an older one still needs.
		since := s.marks.cutoff(now, l.stream.messages.Oldest())
		l.probes = l.stream.history.of(path).search.current(since)
		payload = l.probes.prependTo(payload)
		if len(l.probes) == 0 {
			mode = router.EndToEnd
		}
	}
	sequence := l.stream.attempts.Add(l)
	attempt := router.Attempt{Stream: l.ID.Stream, Sequence: sequence}
	l.attempt = router.Packet{
		Kind:    router.Route,
		Mode:    mode,
		Attempt: attempt,
		Message: l.ID.Number,
		Path:    path,
		Payload: payload,
	}
	l.open = true
	l.sent = now
	l.deadline = now + s.variant.Patience(s.Settings, mode, path.Hops())
	l.accuser = 0
	l.reached = 0
	s.wait(env, l)
	if s.Hedge && l.failedHere {
		l.hedgeTimer = s.setTimer(env, l, 0) // with a small Δ, an attempt can fail before it is overdue
	} else if s.Hedge {
		l.hedgeTimer = s.setTimer(env, l, l.stream.history.of(path).overdueAfter(s.Graph))
	}
	env.Report(router.Attempted{Attempt: attempt, Message: l.ID.Number, Path: path, Mode: mode})
	s.originate(env, l.attempt, 1)
}

// wait sets the timer for the answer that is due next.
func (s *source) wait(env router.Env, l *retryLoop) {
	hops := s.variant.awaited(l.reached, l.attempt.Path.Hops())
	deadline := l.sent + s.variant.Patience(s.Settings, l.attempt.Mode, hops)
	l.timer = s.setTimer(env, l, deadline-env.Now())
}

func (s *source) cancel(env router.Env, t router.Timer) {
	env.CancelTimer(t)
	delete(s.timers, t)
}

func (s *source) setTimer(env router.Env, l *retryLoop, after time.Duration) router.Timer {
	t := env.SetTimer(after)
	s.timers[t] = l
	return t
}

// hedge resends an overdue message along another path.
// It accuses nobody, because an honest path can be this slow. Only the timers derived from Δ justify an accusation.
func (s *source) hedge(env router.Env, l *retryLoop) {
	if l.acked || l.loops > 1 || l.stream.attempts.Full() {
		return
	}
	if path := s.marks.alternative(l.attempt.Path, s.marks.cutoff(env.Now(), l.accepted)); path != nil {
		l.loops++
		s.send(env, &retryLoop{message: l.message}, path)
	}
}

// answer handles an ACK, a SUSPECT or a receipt that has reached the source (step 5).
func (s *source) answer(env router.Env, f *frame) router.Reason {
	st := s.streams[f.Attempt.Destination]
	if st == nil {
		return router.UnknownAttempt
	}
	l, open := st.attempts.Get(f.Attempt.Sequence)
	if !open || !f.answers(&l.attempt) {
		return router.UnknownAttempt
	}
	if s.variant.probing() {
		reached := f.verifyProbeTags(l.probes, s.Keys)
		if reached == f.Path.Hops() {
			s.succeed(env, l)
		} else {
			s.suspect(env, l, reached)
		}
		return ""
	}
	if reason := s.variant.verify(f, 0, s.Keys); reason != "" {
		return reason
	}
	switch {
	case f.Kind == router.Ack:
		s.succeed(env, l)
	case f.Kind == router.Suspect:
		s.suspect(env, l, f.Author)
	case f.Author <= l.reached:
		return router.Duplicate
	default: // a new receipt: wait for that of the next router
		s.cancel(env, l.timer)
		l.reached = f.Author
		s.wait(env, l)
	}
	return ""
}

func (s *source) succeed(env router.Env, l *retryLoop) {
	env.Report(router.Acknowledged{Attempt: l.attempt.Attempt})
	s.close(env, l)
	l.acked = true
	l.loops--
	l.stream.history.of(l.attempt.Path).measured(env.Now() - l.sent)
	l.stream.messages.Close(l.ID.Number)
	s.resume(env, l.stream)
}

// suspect handles a relay's claim that the attempt was lost beyond it. The nearest accuser counts.
func (s *source) suspect(env router.Env, l *retryLoop, accuser int) {
	if l.accuser == 0 || accuser < l.accuser {
		l.accuser = accuser
	}
	if !s.WaitForTimer {
		s.fail(env, l)
	}
}

func (s *source) timeout(env router.Env, t router.Timer) {
	l := s.timers[t]
	delete(s.timers, t)
	switch {
	case l == nil: // the timer is the relay's
	case t == l.hedgeTimer:
		s.hedge(env, l)
	case l.open:
		s.fail(env, l)
	default:
		s.retry(env, l)
	}
}

func (s *source) close(env router.Env, l *retryLoop) {
	s.cancel(env, l.timer)
	s.cancel(env, l.hedgeTimer)
	l.stream.attempts.Close(l.attempt.Attempt.Sequence)
	l.open = false
}

// fail closes a lost attempt, blames a link if it can, and retries.
// Without a SUSPECT the accuser is the source itself, so the first link is blamed.
func (s *source) fail(env router.Env, l *retryLoop) {
	s.close(env, l)
	l.failedHere = true
	path := l.attempt.Path
	located := l.attempt.Mode == router.HopByHop
	if s.variant.probing() {
		nextProbe := l.probes.after(l.accuser, path.Hops())
		located = l.stream.history.of(path).search.narrow(l.accuser, nextProbe, s.Threshold, env.Now())
	} else if !located {
		patience := s.variant.Patience(s.Settings, router.HopByHop, path.Hops())
		l.stream.history.of(path).failed(l.sent, env.Now(), patience)
	}
	if located {
		l.losses = append(l.losses, blame{path[l.accuser], path[l.accuser+1], l.attempt.Attempt, env.Now()})
		accusation, marked := s.marks.count(l.losses, l.accepted)
		if marked {
			env.Report(accusation)
			l.losses = nil
		}
	}
	s.retry(env, l)
}

func (s *source) retry(env router.Env, l *retryLoop) {
	l.stream.waiting = append(l.stream.waiting, l)
	s.resume(env, l.stream)
}

// resume starts the waiting retries for which the window of attempts has room.
func (s *source) resume(env router.Env, st *stream) {
	for len(st.waiting) > 0 && !st.attempts.Full() {
		l := st.waiting[0]
		st.waiting = slices.Delete(st.waiting, 0, 1)
		s.try(env, l)
	}
}
