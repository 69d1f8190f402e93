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
	*member
	marks   *marks
	streams map[topologies.ID]*stream // by destination
	timers  map[router.Timer]*lane
}

type stream struct {
	messages *window.Open[time.Duration] // when each was accepted
	attempts *window.Open[*lane]
	waiting  []*lane // for room among the attempts
	history  history
}

type message struct {
	router.Message
	stream   *stream
	accepted time.Duration
	acked    bool
	lanes    int
}

// A lane is a message's attempts, one after the other. A hedge adds a second
// lane. Neither leaves a path until it is acknowledged there or the path is
// marked, even if the other has succeeded, so a hedge hides no failure.
type lane struct {
	*message
	attempt  router.Packet // the latest
	open     bool
	sent     time.Duration
	deadline time.Duration
	// timer is the deadline while an attempt is open, and a pause otherwise.
	timer, hedgeTimer router.Timer
	accuser           int // the nearest accuser's position while collecting SUSPECTs; 0 is the source itself
	reached           int // the farthest position that has sent a receipt
	probes            probes

	failedHere bool    // an attempt on the latest path has failed
	losses     []blame // located failures in a row on the latest path
}

func newSource(m *member) *source {
	return &source{m, newMarks(m.Config, m.variant.blamesRouters()), map[topologies.ID]*stream{}, map[router.Timer]*lane{}}
}

func (s *source) ready(destination topologies.ID) bool {
	st := s.streams[destination]
	kept := 0
	if s.Hedge {
		kept = s.Window // so that each message already accepted can still be hedged
	}
	return st == nil || (!st.messages.Full() && st.attempts.Room() > kept)
}

func (s *source) accept(env router.Env, m router.Message) {
	st := s.streams[m.ID.Destination]
	if st == nil {
		st = &stream{messages: window.NewOpen[time.Duration](s.Window), attempts: window.NewOpen[*lane](attemptsPerMessage * s.Window)}
		s.streams[m.ID.Destination] = st
	}
	st.messages.Add(env.Now())
	s.try(env, &lane{message: &message{Message: m, stream: st, accepted: env.Now(), lanes: 1}})
}

// try is step 0. A lane keeps its path until a link of it is marked.
func (s *source) try(env router.Env, l *lane) {
	now, path := env.Now(), l.attempt.Path
	since := s.marks.horizon(now, l.accepted)
	if path == nil || s.marks.spoil(path, since) {
		if l.acked || l.lanes > 1 {
			l.lanes--
			return
		}
		path = s.marks.route(l.ID.Destination, since)
	}
	// With only marked paths left, a prompt framer would have us retry without pause.
	if now < l.deadline && s.marks.spoil(path, since) {
		l.timer = s.setTimer(env, l, l.deadline-now)
		return
	}
	s.send(env, l, path)
}

// send is step 1.
func (s *source) send(env router.Env, l *lane, path topologies.Path) {
	now := env.Now()
	if !slices.Equal(path, l.attempt.Path) {
		l.failedHere, l.losses = false, nil
	}
	mode, payload := router.HopByHop, l.Payload
	if s.variant.hybrid() && !l.failedHere && now >= l.stream.history.of(path).waryUntil {
		mode = router.EndToEnd
	}
	if s.variant.probing() {
		// A new message must not retire the probes that an older one is searching with.
		l.probes = l.stream.history.of(path).search.current(s.marks.horizon(now, l.stream.messages.Oldest()))
		if payload = l.probes.before(payload); len(l.probes) == 0 {
			mode = router.EndToEnd
		}
	}
	attempt := router.Attempt{Stream: l.ID.Stream, Sequence: l.stream.attempts.Add(l)}
	l.attempt = router.Packet{Kind: router.Route, Mode: mode, Attempt: attempt, Message: l.ID.Number, Path: path, Payload: payload}
	patience := s.variant.Patience(s.Settings, mode, path.Hops())
	l.open, l.sent, l.deadline, l.accuser, l.reached = true, now, now+patience, 0, 0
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
func (s *source) wait(env router.Env, l *lane) {
	hops := s.variant.awaited(l.reached, l.attempt.Path.Hops())
	l.timer = s.setTimer(env, l, l.sent+s.variant.Patience(s.Settings, l.attempt.Mode, hops)-env.Now())
}

func (s *source) cancel(env router.Env, t router.Timer) {
	env.CancelTimer(t)
	delete(s.timers, t)
}

func (s *source) setTimer(env router.Env, l *lane, after time.Duration) router.Timer {
	t := env.SetTimer(after)
	s.timers[t] = l
	return t
}

// hedge resends an overdue message along another path. It accuses nobody: that waits for the safe timers.
func (s *source) hedge(env router.Env, l *lane) {
	if l.acked || l.lanes > 1 || l.stream.attempts.Full() {
		return
	}
	if path := s.marks.alternative(l.attempt.Path, s.marks.horizon(env.Now(), l.accepted)); path != nil {
		l.lanes++
		s.send(env, &lane{message: l.message}, path)
	}
}

// answer is step 5.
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
		if reached := f.vouchedUpTo(l.probes, s.Keys); reached == f.Path.Hops() {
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
	default:
		s.cancel(env, l.timer)
		l.reached = f.Author
		s.wait(env, l)
	}
	return ""
}

func (s *source) succeed(env router.Env, l *lane) {
	env.Report(router.Acknowledged{Attempt: l.attempt.Attempt})
	s.close(env, l)
	l.acked, l.lanes = true, l.lanes-1
	l.stream.history.of(l.attempt.Path).measured(env.Now() - l.sent)
	l.stream.messages.Close(l.ID.Number)
	s.resume(env, l.stream)
}

// suspect takes a relay's word that the attempt was lost beyond it.
func (s *source) suspect(env router.Env, l *lane, accuser int) {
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
	case l == nil:
	case t == l.hedgeTimer:
		s.hedge(env, l)
	case l.open:
		s.fail(env, l)
	default:
		s.retry(env, l)
	}
}

func (s *source) close(env router.Env, l *lane) {
	s.cancel(env, l.timer)
	s.cancel(env, l.hedgeTimer)
	l.stream.attempts.Close(l.attempt.Attempt.Sequence)
	l.open = false
}

// fail retries a message. With no SUSPECT the accuser is the source itself, so it blames the first link.
func (s *source) fail(env router.Env, l *lane) {
	s.close(env, l)
	l.failedHere = true
	path := l.attempt.Path
	located := l.attempt.Mode == router.HopByHop
	if s.variant.probing() {
		located = l.stream.history.of(path).search.narrow(l.accuser, l.probes.after(l.accuser, path.Hops()), s.Threshold, env.Now())
	} else if !located {
		l.stream.history.of(path).failed(l.sent, env.Now(), s.variant.Patience(s.Settings, router.HopByHop, path.Hops()))
	}
	if located {
		l.losses = append(l.losses, blame{path[l.accuser], path[l.accuser+1], l.attempt.Attempt, env.Now()})
		if accusation, made := s.marks.count(l.losses, l.accepted); made {
			env.Report(accusation)
			l.losses = nil
		}
	}
	s.retry(env, l)
}

func (s *source) retry(env router.Env, l *lane) {
	l.stream.waiting = append(l.stream.waiting, l)
	s.resume(env, l.stream)
}

func (s *source) resume(env router.Env, st *stream) {
	for len(st.waiting) > 0 && !st.attempts.Full() {
		l := st.waiting[0]
		st.waiting = slices.Delete(st.waiting, 0, 1)
		s.try(env, l)
	}
}
