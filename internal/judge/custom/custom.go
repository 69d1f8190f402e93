// Package custom runs the judges and meters of a router.Definition. A panic in one costs only its own answer.
package custom

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"byzlab/internal/base/input"
	"byzlab/internal/base/panics"
	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// Maker returns the maker of a definition's judges and meters.
func Maker(d router.Definition) judge.Maker {
	return func(h *history.History) judge.Kit {
		run := router.Run{Graph: h.Graph, Settings: h.Protocol().Settings, Honest: h.Honest}
		run.CutShort = func() bool { return h.CutShort }
		run.Delta = h.Header.Delta
		run.SigningTime = h.Header.SigningTime
		kit := judge.Kit{Judges: map[experiment.Property]judge.Judge{}}
		for _, p := range d.Properties {
			if name := experiment.Property(p.Name); slices.Contains(h.Protocol().OwnClaims, name) {
				j := &property{}
				j.start(p.New, run)
				kit.Judges[name] = j
			}
		}
		for _, m := range d.Metrics {
			meter := &metric{name: m.Name}
			meter.start(m.New, run)
			kit.Others = append(kit.Others, meter)
		}
		return kit
	}
}

type observer interface{ Observe(router.Fact) }

// A sandbox passes facts to a user's code until that panics.
type sandbox[T observer] struct {
	observer T
	failure  error
}

func (s *sandbox[T]) start(newObserver func(router.Run) T, run router.Run) {
	s.protect(func() { s.observer = newObserver(run) })
	if s.failure == nil && observer(s.observer) == nil {
		s.failure = errors.New("its New returned nil")
	}
}

func (s *sandbox[T]) protect(call func()) {
	if s.failure != nil {
		return
	}
	defer func() {
		if cause := recover(); cause != nil {
			s.failure = panics.Recovered(fmt.Sprint(cause))
		}
	}()
	call()
}

func (s *sandbox[T]) Observe(_ *history.History, e *trace.Event) {
	switch kind := router.FactKind(e.Kind); kind {
	case router.FactStart, router.FactCrash, router.FactAccept, router.FactDeliver, router.FactSend,
		router.FactReceive, router.FactLinkDrop, router.FactDeviate,
		router.FactAttempt, router.FactAck, router.FactAccuse, router.FactDiscard, router.FactNote:
		f := router.Fact{
			Kind: kind, Time: e.Time, Router: e.Router, Peer: e.Peer,
			Attempt: e.Attempt, Message: e.Message, Packet: e.Packet, Bytes: e.Bytes,
			Reason: router.Reason(e.Reason), Routers: slices.Clone(e.Path), Value: e.Value,
		}
		// The file has no attempt without an epoch, and a judge must see the same when a run is checked again.
		if f.Attempt.Epoch == 0 {
			f.Attempt = router.Attempt{}
		}
		s.protect(func() { s.observer.Observe(f) })
	}
}

type property struct{ sandbox[router.Judge] }

func (p *property) Ruling(h *history.History) judge.Ruling {
	var own router.Ruling
	p.protect(func() { own = p.observer.Ruling() })
	if p.failure != nil {
		own = router.Ruling{Doubt: "its judge failed: " + p.failure.Error()}
	}
	r := judge.Ruling{
		NotApplicable: input.Printable(own.NotApplicable),
		Held:          input.Printable(cmp.Or(own.Summary, "its judge found no violation")),
	}
	if own.Doubt != "" {
		r.Undecided.Add(judge.About(h, nil, input.Printable(own.Doubt)))
	}
	for _, v := range own.Violations {
		r.Violated.Add(finding(h, v))
	}
	return r
}

func finding(h *history.History, v router.Violation) judge.Finding {
	routers := slices.DeleteFunc(slices.Clone(v.Routers), func(id topologies.ID) bool { return !h.Graph.Has(id) })
	text := input.Printable(cmp.Or(v.Text, "its judge found a violation"))
	if a := h.FindAttempt(v.Attempt); a != nil && a.Message != nil {
		return judge.AboutAttempt(h, a, routers, text)
	}
	return judge.About(h, routers, text)
}

type metric struct {
	sandbox[router.Meter]
	name string
}

func (m *metric) Measure(_ *history.History, into *judge.Figures) {
	m.protect(func() {
		if value, measured := m.observer.Value(); measured {
			into.SetMetric(m.name, value)
		}
	})
	if m.failure != nil {
		into.Errors = append(into.Errors, fmt.Sprintf("the meter of %s failed: %v", m.name, m.failure))
	}
}
