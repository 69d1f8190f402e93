package datagram

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/trace"
	"byzlab/topologies"
)

// arrival holds if every message is delivered or lost to an observed cause, and no source stops accepting.
type arrival struct {
	design Design
	waits  waits
	// forgers are the routers whose keys were used for a false packet.
	forgers map[topologies.ID]bool
	// leads is made when it is first needed.
	leads leads
}

// NewArrival returns the judge of Arrival.
func NewArrival(design Design) judge.Judge {
	return &arrival{design: design, waits: waits{open: map[int]Wait{}}, forgers: map[topologies.ID]bool{}}
}

func (j *arrival) Observe(h *history.History, e *trace.Event) {
	j.waits.observe(h, e)
	if h.Alters(e) {
		j.forgers[e.Router] = true
		j.forgers[e.Peer] = true
	}
}

func (j *arrival) Ruling(h *history.History) (r judge.Ruling) {
	missing := slices.DeleteFunc(slices.Clone(h.Accepted), (*history.Message).Delivered)
	slices.SortStableFunc(missing, func(a, b *history.Message) int { return cmp.Compare(a.ID.Source, b.ID.Source) })
	for _, m := range missing {
		if x := j.explain(h, m); x.excuse != Excused {
			x.excuse.Into(&r, judge.AboutMessage(h, m.ID, 0, x.routers, x.what))
		}
	}
	j.waits.into(h, j.design, &r)
	arrived := len(h.Accepted) - len(missing)
	r.Held = fmt.Sprintf("each message (%d) arrived", arrived)
	if len(missing) > 0 {
		r.Held = fmt.Sprintf("%d of %d messages arrived, and the trace shows what stopped each of the others",
			arrived, len(h.Accepted))
	}
	if arrived == 0 {
		r.NotApplicable = "no message had the chance to arrive"
	}
	return r
}

// An explanation says where a message ended.
type explanation struct {
	excuse  Excuse
	routers []topologies.ID
	what    string
}

func (j *arrival) explain(h *history.History, m *history.Message) explanation {
	if len(m.Attempts) == 0 {
		return j.explainUnsent(h, m, nil)
	}
	a := m.Attempts[0]
	fate := a.Fate()
	switch {
	case fate.Altered, fate.Dropped && !fate.Reached:
		return explanation{excuse: Excused}
	case len(a.Steps) == 0:
		return j.explainUnsent(h, m, a)
	}
	// A replay makes several copies. One that reached the destination decides, and otherwise any excuse will do.
	var ends []explanation
	for _, stop := range a.Stops() {
		x := j.explainStop(h, Loss{m, a, stop})
		if stop.Router == m.ID.Destination {
			return x
		}
		ends = append(ends, x)
	}
	for _, s := range a.Unreceived() {
		ends = append(ends, explainSilence(h, a, s))
	}
	if len(ends) == 0 { // only a fault that brings a packet back to its source can hide its end
		return explanation{ExcusedIf(len(a.Deviants) > 0), nil, "it was not delivered"}
	}
	return slices.MaxFunc(ends, func(a, b explanation) int { return cmp.Compare(a.excuse, b.excuse) })
}

// explainUnsent takes the attempt that the source reported, or nil.
func (j *arrival) explainUnsent(h *history.History, m *history.Message, a *history.Attempt) explanation {
	source := m.ID.Source
	inEpoch := func(l history.Life) bool { return l.Epoch == m.ID.Epoch }
	life := slices.IndexFunc(h.Router(source).Lives, inEpoch)
	l := Loss{m, a, history.Reception{From: source, Router: source, At: m.FirstSent(), Life: life}}
	what := h.Name(source) + " accepted it, and never sent it"
	return explanation{j.excuse(h, l), []topologies.ID{source}, what}
}

func (j *arrival) explainStop(h *history.History, l Loss) explanation {
	x := explanation{j.excuse(h, l), []topologies.ID{l.Router}, h.Name(l.Router) + " received it intact, and "}
	if l.Router == l.Message.ID.Destination {
		x.what += "did not deliver it"
		// A source that lies can sign packets that make the destination refuse its true ones.
		x.excuse = max(x.excuse, ExcusedIf(j.forgers[l.Message.ID.Source] || j.overtaken(h, l)))
	} else {
		x.what += "did not send it on"
	}
	if l.Refusal != "" {
		x.what += fmt.Sprintf("; the trace does not bear out its reason, %q", l.Refusal)
	}
	return x
}

func (j *arrival) excuse(h *history.History, l Loss) Excuse {
	if l.Attempt != nil && slices.Contains(l.Attempt.Deviants, l.Router) {
		return Excused
	}
	if life := l.RouterLife(h); life.Crashed && life.CrashedAt <= l.At {
		return Excused
	}
	return j.design.Drops(h, l)
}

// explainSilence is for a packet that was sent and never received. That is never the protocol's doing.
func explainSilence(h *history.History, a *history.Attempt, s history.Step) explanation {
	// A run does not wait for the messages of a source that has crashed.
	endedEarly := h.CutShort || h.SourceLife(a.ID.Stream).Crashed
	onItsWay := endedEarly && EndOfRun(h)-s.At <= Lull(h)+h.ClockError
	if s.Late || onItsWay || h.WasDown(s.To, s.At-Lull(h)-h.ClockError, history.Never) {
		return explanation{excuse: Excused}
	}
	what := fmt.Sprintf("%s sent it, and %s never received it", h.Name(s.From), h.Name(s.To))
	return explanation{Doubtful, []topologies.ID{s.From, s.To}, what}
}

// EndOfRun returns when the first router was stopped, or the last crashed if none was left. It needs a closed history.
func EndOfRun(h *history.History) time.Duration {
	var firstStop, lastCrash time.Duration
	for _, r := range h.Routers() {
		if len(r.Lives) == 0 {
			continue
		}
		if l := r.Lives[len(r.Lives)-1]; l.Crashed {
			lastCrash = max(lastCrash, l.CrashedAt)
		} else if l.End > 0 {
			firstStop = min(cmp.Or(firstStop, l.End), l.End)
		}
	}
	return cmp.Or(firstStop, lastCrash)
}
