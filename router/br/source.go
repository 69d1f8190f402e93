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
	// timers holds a message's deadline while an attempt is open, and its pause otherwise.
	timers map[router.Timer]*message
}

type stream struct {
	messages *window.Open[struct{}]
	attempts *window.Open[*message]
	waiting  []*message // for room among the attempts
	wary     waryPaths
}

// A message is unacknowledged, and has at most one attempt open.
type message struct {
	router.Message
	stream   *stream
	accepted time.Duration

	attempt  router.Packet // the header of the latest attempt
	open     bool
	sent     time.Duration
	deadline time.Duration
	timer    router.Timer
	accuser  int // the nearest accuser's position while collecting SUSPECTs; 0 is the source itself

	failedHere bool    // an attempt on the latest path has failed
	losses     []blame // located failures in a row on the latest path
}

func newSource(m *member) *source {
	return &source{m, newMarks(m.Config), map[topologies.ID]*stream{}, map[router.Timer]*message{}}
}

func (s *source) ready(destination topologies.ID) bool {
	st := s.streams[destination]
	return st == nil || (!st.messages.Full() && !st.attempts.Full())
}

func (s *source) accept(env router.Env, m router.Message) {
	st := s.streams[m.ID.Destination]
	if st == nil {
		st = &stream{messages: window.NewOpen[struct{}](s.Window), attempts: window.NewOpen[*message](attemptsPerMessage * s.Window)}
		s.streams[m.ID.Destination] = st
	}
	st.messages.Add(struct{}{})
	s.try(env, &message{Message: m, stream: st, accepted: env.Now()})
}

// try is steps 0 and 1. A message keeps its path until a link of it is marked.
func (s *source) try(env router.Env, m *message) {
	now, path := env.Now(), m.attempt.Path
	since := s.marks.horizon(now, m.accepted)
	if path == nil || s.marks.spoil(path, since) {
		path = s.marks.route(m.ID.Destination, since)
	}
	// With only marked paths left, a prompt framer would have us retry without pause.
	if now < m.deadline && s.marks.spoil(path, since) {
		s.setTimer(env, m, m.deadline-now)
		return
	}
	if !slices.Equal(path, m.attempt.Path) {
		m.failedHere, m.losses = false, nil
	}
	mode := router.HopByHop
	if s.variant.hybrid() && !m.failedHere && !m.stream.wary.of(path, now) {
		mode = router.EndToEnd
	}
	attempt := router.Attempt{Stream: m.ID.Stream, Sequence: m.stream.attempts.Add(m)}
	m.attempt = router.Packet{Kind: router.Route, Mode: mode, Attempt: attempt, Message: m.ID.Number, Path: path, Payload: m.Payload}
	patience := s.variant.Patience(s.Settings, mode, path.Hops())
	m.open, m.sent, m.deadline, m.accuser = true, now, now+patience, 0
	s.setTimer(env, m, patience)
	env.Report(router.Attempted{Attempt: attempt, Message: m.ID.Number, Path: path, Mode: mode})
	s.originate(env, m.attempt, 1)
}

func (s *source) setTimer(env router.Env, m *message, after time.Duration) {
	m.timer = env.SetTimer(after)
	s.timers[m.timer] = m
}

// answer is step 5.
func (s *source) answer(env router.Env, f *frame) router.Reason {
	st := s.streams[f.Attempt.Destination]
	if st == nil {
		return router.UnknownAttempt
	}
	m, open := st.attempts.Get(f.Attempt.Sequence)
	if !open || !f.answers(&m.attempt) {
		return router.UnknownAttempt
	}
	if reason := s.variant.verify(f, 0, s.Keys); reason != "" {
		return reason
	}
	if f.Kind == router.Ack {
		env.Report(router.Acknowledged{Attempt: f.Attempt})
		s.close(env, m)
		st.messages.Close(m.ID.Number)
		s.resume(env, st)
		return ""
	}
	if m.accuser == 0 || f.Accuser < m.accuser {
		m.accuser = f.Accuser
	}
	if !s.WaitForTimer {
		s.fail(env, m)
	}
	return ""
}

func (s *source) timeout(env router.Env, t router.Timer) {
	switch m := s.timers[t]; {
	case m == nil:
	case m.open:
		s.fail(env, m)
	default:
		delete(s.timers, t)
		s.retry(env, m)
	}
}

func (s *source) close(env router.Env, m *message) {
	env.CancelTimer(m.timer)
	delete(s.timers, m.timer)
	m.stream.attempts.Close(m.attempt.Attempt.Sequence)
	m.open = false
}

// fail retries a message. With no SUSPECT the accuser is the source itself, so it blames the first link.
func (s *source) fail(env router.Env, m *message) {
	s.close(env, m)
	m.failedHere = true
	path := m.attempt.Path
	if m.attempt.Mode == router.EndToEnd {
		m.stream.wary.failed(path, m.sent, env.Now(), s.variant.Patience(s.Settings, router.HopByHop, path.Hops()))
	} else {
		m.losses = append(m.losses, blame{path[m.accuser], path[m.accuser+1], m.attempt.Attempt, env.Now()})
		if accusation, made := s.marks.count(m.losses, m.accepted); made {
			env.Report(accusation)
			m.losses = nil
		}
	}
	s.retry(env, m)
}

func (s *source) retry(env router.Env, m *message) {
	m.stream.waiting = append(m.stream.waiting, m)
	s.resume(env, m.stream)
}

func (s *source) resume(env router.Env, st *stream) {
	for len(st.waiting) > 0 && !st.attempts.Full() {
		m := st.waiting[0]
		st.waiting = slices.Delete(st.waiting, 0, 1)
		s.try(env, m)
	}
}
