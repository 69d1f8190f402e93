package br

import (
	"time"

	"byzlab/router"
	"byzlab/router/internal/window"
	"byzlab/topologies"
)

// A relay handles other routers' attempts. It also plays the destination for those that end here.
type relay struct {
	*common
	sources map[topologies.ID]*sourceState
	timers  map[router.Timer]*watch
	free    *watch // a list of finished watches, reused to avoid allocation
}

// A sourceState is what a relay knows of one source since that source last started.
type sourceState struct {
	epoch   uint64
	streams map[topologies.ID]*streamState // by destination
}

// A streamState is what a relay knows of one stream.
type streamState struct {
	attempts  *window.Seen      // to reject replayed ROUTEs
	delivered *window.Seen      // messages, at the destination only
	answered  *window.Seen      // attempts in mode 1, which have no watch
	watches   map[uint64]*watch // by sequence number
}

// A watch is an attempt that was passed on and awaits its answer.
type watch struct {
	onTimeout router.Packet // what to send back if no answer comes
	timer     router.Timer
	stream    *streamState
	since     time.Duration
	reached   int    // the farthest position that has sent a receipt
	next      *watch // in the free list
	silent    bool   // set at an ODSBR relay that is not a probe: it passes an answer on, but adds nothing
}

func newRelay(c *common) *relay {
	return &relay{common: c, sources: map[topologies.ID]*sourceState{}, timers: map[router.Timer]*watch{}}
}

// route handles a ROUTE at position at (steps 2 and 3 in the package's description).
// It stores nothing until the tag has authenticated the source, so forged packets cannot use up memory.
func (r *relay) route(env router.Env, f *frame, at int) router.Reason {
	if reason := r.variant.verify(f, at, r.Keys); reason != "" {
		return reason
	}
	var asked probes
	payload := f.Payload
	if r.variant.probing() {
		var ok bool
		asked, payload, ok = splitProbes(f.Payload)
		if !ok {
			return router.Malformed
		}
	}
	st := r.admit(env, f.Attempt.Stream)
	if st == nil {
		return router.OldEpoch
	}
	if reason := st.attempts.Add(f.Attempt.Sequence); reason != "" {
		return reason
	}
	if at == f.Path.Hops() {
		r.arrive(env, f, payload, st)
		return ""
	}
	r.pass(env, f, at+1)
	if r.watches(f.Mode) {
		w := r.watch(env, f, at, st)
		w.silent = r.variant.probing() && !asked.has(at)
	}
	if r.variant.sendsReceipts() {
		receipt := header(&f.Packet, router.Receipt)
		receipt.Author = at
		r.originate(env, receipt, at-1)
	}
	return ""
}

// watches reports whether a relay waits for the answer to an attempt in this mode.
// ODSBR's relays always do: they cannot check an answer, so they pass one on only while it is due.
func (r *relay) watches(mode router.Mode) bool { return mode == router.HopByHop || r.variant.probing() }

// admit returns a stream's state, and creates it if the stream is new.
// It returns nil if the stream's source has restarted since.
func (r *relay) admit(env router.Env, s router.Stream) *streamState {
	src := r.sources[s.Source]
	if src != nil && s.Epoch < src.epoch {
		return nil
	}
	if src == nil || s.Epoch > src.epoch {
		if src != nil {
			for _, st := range src.streams {
				r.forget(env, st, func(uint64) bool { return true })
			}
		}
		src = &sourceState{epoch: s.Epoch, streams: map[topologies.ID]*streamState{}}
		r.sources[s.Source] = src
	}
	st := src.streams[s.Destination]
	if st == nil {
		st = &streamState{attempts: window.NewSeen(attemptsPerMessage * r.Window), watches: map[uint64]*watch{}}
		if s.Destination == r.Self {
			st.delivered = window.NewSeen(r.Window)
		} else if r.variant.hybrid() {
			st.answered = window.NewSeen(attemptsPerMessage * r.Window)
		}
		src.streams[s.Destination] = st
	}
	return st
}

// arrive delivers a message once, and acknowledges every attempt.
func (r *relay) arrive(env router.Env, f *frame, payload []byte, st *streamState) {
	if st.delivered.Add(f.Message) == "" {
		id := router.MessageID{Stream: f.Attempt.Stream, Number: f.Message}
		env.Deliver(router.Message{ID: id, Payload: payload})
	}
	r.originate(env, header(&f.Packet, router.Ack), f.Path.Hops()-1)
}

// watch starts to wait for the answer to a ROUTE that was just passed on.
func (r *relay) watch(env router.Env, f *frame, at int, st *streamState) *watch {
	// Only a faulty source has this many attempts open. Bound the memory that it can take.
	if len(st.watches) >= 2*attemptsPerMessage*r.Window {
		r.forget(env, st, st.attempts.Behind)
	}
	w := r.allocate()
	*w = watch{
		stream:  st,
		since:   env.Now(),
		reached: at,
		onTimeout: router.Packet{
			Kind:    router.Suspect,
			Mode:    f.Mode,
			Attempt: f.Attempt,
			Message: f.Message,
			Path:    append(w.onTimeout.Path[:0], f.Path...),
			Author:  at,
		},
	}
	if r.variant.probing() {
		w.onTimeout.Kind = router.Receipt
	}
	r.wait(env, w)
	return w
}

// allocate takes a watch from the free list, or makes one. The caller overwrites its content.
func (r *relay) allocate() *watch {
	w := r.free
	if w == nil {
		return &watch{}
	}
	r.free = w.next
	return w
}

// recycle puts a closed watch on the free list.
func (r *relay) recycle(w *watch) {
	w.next = r.free
	r.free = w
}

// wait sets the timer for the answer that is due next.
func (r *relay) wait(env router.Env, w *watch) {
	p := &w.onTimeout
	hops := r.variant.awaited(w.reached-p.Author, p.Path.Hops()-p.Author)
	deadline := w.since + r.variant.Patience(r.Settings, p.Mode, hops)
	w.timer = env.SetTimer(deadline - env.Now())
	w.stream.watches[p.Attempt.Sequence] = w
	r.timers[w.timer] = w
}

// answer passes back an ACK, a SUSPECT or a receipt (step 4).
// An invalid answer changes nothing, so the timer still runs.
func (r *relay) answer(env router.Env, f *frame, at int) router.Reason {
	st := r.lookUp(f.Attempt.Stream)
	if st == nil {
		return router.UnknownAttempt
	}
	w := st.watches[f.Attempt.Sequence]
	if r.watches(f.Mode) && (w == nil || !f.answers(&w.onTimeout)) {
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
		// Pass one ACK only. A replayed one could otherwise flood the honest links before this router.
		if reason := st.answered.Add(f.Attempt.Sequence); reason != "" {
			return reason
		}
	case f.Kind != router.Receipt:
		r.close(env, w)
		r.recycle(w)
	case f.Author <= w.reached:
		return router.Duplicate
	default: // a new receipt: wait for that of the next router
		r.close(env, w)
		w.reached = f.Author
		r.wait(env, w)
	}
	r.pass(env, f, at-1)
	return ""
}

// lookUp returns a stream's state, or nil if the stream is unknown or belongs to another epoch.
func (r *relay) lookUp(s router.Stream) *streamState {
	if src := r.sources[s.Source]; src != nil && src.epoch == s.Epoch {
		return src.streams[s.Destination]
	}
	return nil
}

func (r *relay) timeout(env router.Env, t router.Timer) {
	w := r.timers[t]
	if w == nil {
		return
	}
	r.close(env, w)
	if !w.silent {
		r.originate(env, w.onTimeout, w.onTimeout.Author-1)
	}
}

func (r *relay) close(env router.Env, w *watch) {
	env.CancelTimer(w.timer)
	delete(r.timers, w.timer)
	delete(w.stream.watches, w.onTimeout.Attempt.Sequence)
}

// forget stops watching the attempts that their source has closed already.
func (r *relay) forget(env router.Env, st *streamState, closed func(sequence uint64) bool) {
	for sequence, w := range st.watches {
		if closed(sequence) {
			r.close(env, w)
		}
	}
}
