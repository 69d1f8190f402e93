package history

import (
	"time"

	"byzlab/internal/spec/trace"
	"byzlab/topologies"
)

// An attribution ties what happened to packets to the attempts that it bears on. It is all that differs between
// strict and lenient judgement: exact is for packets that name their attempt, and inferred for those in envelopes.
type attribution interface {
	// linkFailed returns the attempt to file the failure under, or nil.
	linkFailed(link topologies.LinkID, e *trace.Event) *Attempt
	// floodFailed takes the count of a queue that has dropped or delayed some of a flood's packets.
	floodFailed(link topologies.LinkID, e *trace.Event)
	deviated(e *trace.Event)
	sent(a *Attempt, e *trace.Event)
	close()

	// genuineAck reports whether the destination really answered an attempt whose ACK the source took.
	genuineAck(a *Attempt) bool
	// reachedIntact returns when a message is known to have come to its destination unchanged, or Never.
	reachedIntact(m *Message) time.Duration
	// aloneFrom returns the time from which only its own attempts' troubles can hold a message up, or Never.
	aloneFrom(m *Message) time.Duration
	guiltBehind(made *Accusation) Guilt
	hostCaused(made *Accusation) bool
	hostDelayed(m *Message, deadline time.Duration) bool
	hostFailed(attempts []*Attempt, by time.Duration) bool
}

// ReachedIntact reports whether a message is known to have come to its destination unchanged.
func (h *History) ReachedIntact(m *Message) bool { return h.attribution.reachedIntact(m) < Never }

// GuiltBehind returns what went wrong at an accused link, as far as it can have caused the accusation.
func (h *History) GuiltBehind(made *Accusation) Guilt { return h.attribution.guiltBehind(made) }

// HostCanLag is false in the simulator, so nothing there is put down to the host.
func (h *History) HostCanLag() bool { return h.Header.Backend != trace.Simulator }

// HostCaused reports whether an accusation can be put down to the host's lateness. It needs a closed history.
func (h *History) HostCaused(made *Accusation) bool {
	return h.HostCanLag() && h.attribution.hostCaused(made)
}

// HostDelayed reports whether the host broke Δ on a message before its deadline. It needs a closed history.
func (h *History) HostDelayed(m *Message, deadline time.Duration) bool {
	return h.HostCanLag() && h.attribution.hostDelayed(m, deadline)
}

// HostFailed reports whether the host broke Δ on some attempts that ended by a time. It needs a closed history.
func (h *History) HostFailed(attempts []*Attempt, by time.Duration) bool {
	return h.HostCanLag() && h.attribution.hostFailed(attempts, by)
}
