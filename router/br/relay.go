package br

import (
	"time"

	"byzlab/router"
	"byzlab/router/internal/window"
	"byzlab/topologies"
)

// A relay handles other routers' attempts, also those that end here.
type relay struct {
	*member
	origins map[topologies.ID]*origin
	timers  map[router.Timer]*watch
	spare   *watch // the first of those that are over, to be used again
}

// An origin is what is known of the latest start of one source.
type origin struct {
	epoch   uint64
	streams map[topologies.ID]*passage // by destination
}

// A passage is one stream as it passes through this router.
type passage struct {
	attempts  *window.Seen
	delivered *window.Seen // messages, at the destination only
	answered  *window.Seen // attempts in mode 1, which have no watch
	watches   map[uint64]*watch
}

// A watch is an attempt that was passed on and awaits its answer.
type watch struct {
	suspicion router.Packet // what to sign if none comes
	timer     router.Timer
	passage   *passage
	since     time.Duration
	reached   int    // the farthest position that has sent a receipt
	next      *watch // while it is spare
	silent    bool   // an ODSBR relay that is no probe only passes an answer on
}

func newRelay(m *member) *relay {
	return &relay{m, map[topologies.ID]*origin{}, map[router.Timer]*watch{}, nil}
}

// route is steps 2 and 3. Nothing is remembered of a packet until its tag has proved the source.
func (r *relay) route(env router.Env, f *frame, at int) router.Reason {
	if reason := r.variant.verify(f, at, r.Keys); reason != "" {
		return reason
	}
	asked, payload := probes(nil), f.Payload
	if r.variant.probing() {
		var ok bool
		if asked, payload, ok = splitProbes(f.Payload); !ok {
			return router.Malformed
		}
	}
	p := r.admit(env, f.Attempt.Stream)
	if p == nil {
		return router.OldEpoch
	}
	if reason := p.attempts.Add(f.Attempt.Sequence); reason != "" {
		return reason
	}
	if at == f.Path.Hops() {
		r.arrive(env, f, payload, p)
		return ""
	}
	r.pass(env, f, at+1)
	if r.watches(f.Mode) {
		r.watch(env, f, at, p).silent = r.variant.probing() && !asked.has(at)
	}
	if r.variant.receipting() {
		receipt := header(&f.Packet, router.Receipt)
		receipt.Author = at
		r.originate(env, receipt, at-1)
	}
	return ""
}

// watches is true for all of ODSBR's attempts. Its relays cannot check an answer, so they pass one only while it is due.
func (r *relay) watches(mode router.Mode) bool { return mode == router.HopByHop || r.variant.probing() }

// admit returns a stream's state, or nil if its source has restarted since.
func (r *relay) admit(env router.Env, s router.Stream) *passage {
	o := r.origins[s.Source]
	if o != nil && s.Epoch < o.epoch {
		return nil
	}
	if o == nil || s.Epoch > o.epoch {
		if o != nil {
			for _, p := range o.streams {
				r.forget(env, p, func(uint64) bool { return true })
			}
		}
		o = &origin{s.Epoch, map[topologies.ID]*passage{}}
		r.origins[s.Source] = o
	}
	p := o.streams[s.Destination]
	if p == nil {
		p = &passage{attempts: window.NewSeen(attemptsPerMessage * r.Window), watches: map[uint64]*watch{}}
		if s.Destination == r.Self {
			p.delivered = window.NewSeen(r.Window)
		} else if r.variant.hybrid() {
			p.answered = window.NewSeen(attemptsPerMessage * r.Window)
		}
		o.streams[s.Destination] = p
	}
	return p
}

// arrive delivers a message once, and acknowledges every attempt.
func (r *relay) arrive(env router.Env, f *frame, payload []byte, p *passage) {
	if p.delivered.Add(f.Message) == "" {
		env.Deliver(router.Message{ID: router.MessageID{Stream: f.Attempt.Stream, Number: f.Message}, Payload: payload})
	}
	r.originate(env, header(&f.Packet, router.Ack), f.Path.Hops()-1)
}

func (r *relay) watch(env router.Env, f *frame, at int, p *passage) *watch {
	// Only a faulty source gets this far ahead of its attempts.
	if len(p.watches) >= 2*attemptsPerMessage*r.Window {
		r.forget(env, p, p.attempts.Behind)
	}
	if r.spare == nil {
		r.spare = &watch{}
	}
	w := r.spare
	r.spare, *w = w.next, watch{passage: p, since: env.Now(), reached: at, suspicion: router.Packet{
		Kind: router.Suspect, Mode: f.Mode, Attempt: f.Attempt, Message: f.Message, Path: append(w.suspicion.Path[:0], f.Path...), Author: at,
	}}
	if r.variant.probing() {
		w.suspicion.Kind = router.Receipt
	}
	r.wait(env, w)
	return w
}

// wait sets the timer for the answer that is due next.
func (r *relay) wait(env router.Env, w *watch) {
	p := &w.suspicion
	hops := r.variant.awaited(w.reached-p.Author, p.Path.Hops()-p.Author)
	w.timer = env.SetTimer(w.since + r.variant.Patience(r.Settings, p.Mode, hops) - env.Now())
	w.passage.watches[p.Attempt.Sequence], r.timers[w.timer] = w, w
}

// answer is step 4. An invalid answer changes nothing, so the timer still runs.
func (r *relay) answer(env router.Env, f *frame, at int) router.Reason {
	p := r.passage(f.Attempt.Stream)
	if p == nil {
		return router.UnknownAttempt
	}
	w := p.watches[f.Attempt.Sequence]
	if r.watches(f.Mode) && (w == nil || !f.answers(&w.suspicion)) {
		return router.UnknownAttempt
	}
	if r.variant.probing() {
		return r.passUnchecked(env, f, at, w)
	}
	if reason := r.variant.verify(f, at, r.Keys); reason != "" {
		return reason
	}
	switch {
	case f.Mode == router.EndToEnd:
		if reason := p.answered.Add(f.Attempt.Sequence); reason != "" {
			return reason // or a replayed ACK could flood the honest links before this router
		}
	case f.Kind != router.Receipt:
		r.close(env, w)
		r.spare, w.next = w, r.spare
	case f.Author <= w.reached:
		return router.Duplicate
	default:
		r.close(env, w)
		w.reached = f.Author
		r.wait(env, w)
	}
	r.pass(env, f, at-1)
	return ""
}

func (r *relay) passage(s router.Stream) *passage {
	if o := r.origins[s.Source]; o != nil && o.epoch == s.Epoch {
		return o.streams[s.Destination]
	}
	return nil
}

func (r *relay) timeout(env router.Env, t router.Timer) {
	w := r.timers[t]
	if w == nil {
		return
	}
	if r.close(env, w); !w.silent {
		r.originate(env, w.suspicion, w.suspicion.Author-1)
	}
}

func (r *relay) close(env router.Env, w *watch) {
	env.CancelTimer(w.timer)
	delete(r.timers, w.timer)
	delete(w.passage.watches, w.suspicion.Attempt.Sequence)
}

// forget closes attempts that their source has closed already.
func (r *relay) forget(env router.Env, p *passage, closed func(sequence uint64) bool) {
	for sequence, w := range p.watches {
		if closed(sequence) {
			r.close(env, w)
		}
	}
}
