package datagram

import (
	"cmp"
	"fmt"
	"slices"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// PolicyRules say what a protocol's plans must be like.
type PolicyRules struct {
	// AtSource says that only a packet's source makes a choice. Otherwise every router does.
	AtSource bool
	// BreaksLoops says that a router drops a packet if it draws a next hop that has had it.
	BreaksLoops bool
	// HopLimit, unless it is 0, is the most hops that a packet may make.
	HopLimit int
	// Flaw, if it is set, says what is wrong with a router's plan, or returns "". It gets a closed history.
	Flaw func(h *history.History, at Chooser, plan *history.Plan) string
}

// A Chooser is a router, as it forwards the packets between two ends.
type Chooser struct {
	Router topologies.ID
	Ends   history.Ends
}

// policy holds if each router gave the probabilities that the protocol calls for, and its choices of next hop fit them.
type policy struct {
	PolicyRules
	packets int
	samples []*sample
	byPlan  map[planOf]*sample
	// deviants are not tested: a fault can pick its packets by where they go, or hold them until the plan has changed.
	deviants map[Chooser]bool
	// withheld are the packets that a router said it dropped to break a loop.
	withheld []withholding
	overlong Offences
}

// planOf has a nil plan for a router that gave none.
type planOf struct {
	Chooser
	plan *history.Plan
}

type withholding struct {
	planOf
	attempt *history.Attempt
}

// A sample is the choices that a router made under one plan.
type sample struct {
	planOf
	sent  map[topologies.ID]int
	total int
	// since is the first packet in it, and orders the samples of one router.
	since *history.Attempt
	// censored is set if the router dropped packets because of what it drew, which skews what it sent.
	censored bool
}

// NewPolicy returns the judge of Policy.
func NewPolicy(rules PolicyRules) judge.Judge {
	return &policy{PolicyRules: rules, byPlan: map[planOf]*sample{}, deviants: map[Chooser]bool{}}
}

func (p *policy) Observe(h *history.History, e *trace.Event) {
	if j := h.Latest.Arrival; j != nil {
		p.count(h, j)
	}
	at := Chooser{e.Router, history.EndsOf(e.Attempt.Stream)}
	switch {
	case e.Kind == trace.Deviate:
		p.deviants[at] = true
	case p.BreaksLoops && e.Kind == trace.Discard && e.Reason == trace.Reason(router.WouldLoop):
		if a := h.FindAttempt(e.Attempt); a != nil {
			p.withheld = append(p.withheld, withholding{planOf{at, h.LatestPlan(at.Router, at.Ends)}, a})
		}
	}
}

func (p *policy) count(h *history.History, j *history.Journey) {
	p.packets++
	steps := j.Chosen()
	if p.HopLimit > 0 && len(steps) > p.HopLimit {
		what := fmt.Sprintf("it made %d hops, more than the limit of %d", len(steps), p.HopLimit)
		p.overlong.Add(h, j.Attempt, nil, what)
	}
	if p.AtSource {
		steps = steps[:min(1, len(steps))]
	}
	for _, step := range steps {
		key := planOf{Chooser{step.From, j.Ends()}, step.Plan}
		s := p.byPlan[key]
		if s == nil {
			s = &sample{planOf: key, sent: map[topologies.ID]int{}, since: j.Attempt}
			p.byPlan[key] = s
			p.samples = append(p.samples, s)
		}
		s.sent[step.To]++
		s.total++
		if history.CompareAttempts(j.Attempt, s.since) < 0 {
			s.since = j.Attempt
		}
	}
}

func (p *policy) Ruling(h *history.History) judge.Ruling {
	for j := range h.Stranded {
		p.count(h, j)
	}
	p.censor()
	samples := slices.DeleteFunc(p.samples, func(s *sample) bool { return p.deviants[s.Chooser] })
	slices.SortStableFunc(samples, func(a, b *sample) int {
		return cmp.Or(history.CompareEnds(a.Ends, b.Ends), cmp.Compare(a.Router, b.Router),
			history.CompareAttempts(a.since, b.since))
	})
	counts, choices := 0, 0
	for _, s := range samples {
		if s.plan != nil && !s.censored {
			counts += len(s.plan.Hops)
			choices += s.total
		}
	}
	r := Begin(h, p.packets)
	r.Held = fmt.Sprintf("%d choices of next hop fit the routers' probabilities (false alarms: %g)",
		choices, falseAlarm)
	if choices == 0 && len(p.deviants) > 0 {
		r.NotApplicable = "every router that chose a next hop had deviated"
	} else if choices == 0 && p.packets > 0 {
		r.Undecided.Add(judge.About(h, nil, "no packet left a router that had given its probabilities"))
	}
	sure := NewConfidence(counts)
	for _, s := range samples {
		if flaw := p.flaw(h, s); flaw != "" {
			text := fmt.Sprintf("for packets %s, %s %s", h.DescribeEnds(s.Ends), h.Name(s.Router), flaw)
			r.Violated.Add(judge.About(h, []topologies.ID{s.Router}, text))
		} else {
			s.test(h, sure, &r)
		}
	}
	p.overlong.Into(&r)
	findCopies(h, &r)
	return r
}

// censor believes a router that says it dropped a packet only if the packet really went no further.
func (p *policy) censor() {
	for _, w := range p.withheld {
		here := func(r history.Reception) bool { return r.Router == w.Router }
		if s := p.byPlan[w.planOf]; s != nil && !s.censored {
			a := w.attempt
			s.censored = a.Message == nil || a.Fate().Diverted ||
				(!a.Message.Delivered() && slices.ContainsFunc(a.Stops(), here))
		}
	}
}

func (p *policy) flaw(h *history.History, s *sample) string {
	if s.plan == nil {
		return "chose next hops without giving their probabilities"
	}
	total := 0.0
	for _, n := range h.Graph.Neighbours(s.Router) {
		total += max(0, s.plan.Share(n.Router))
	}
	if !judge.Near(total, 1) {
		return fmt.Sprintf("gave its neighbours probabilities that sum to %.4g", total)
	}
	if p.Flaw == nil {
		return ""
	}
	return p.Flaw(h, s.Chooser, s.plan)
}

func (s *sample) test(h *history.History, sure Confidence, r *judge.Ruling) {
	for _, n := range h.Graph.Neighbours(s.Router) {
		planned := s.plan.Share(n.Router)
		if s.censored && planned > 0 {
			continue
		}
		if !sure.admits(s.sent[n.Router], s.total, planned) {
			text := fmt.Sprintf("%s sent %d of %d packets %s on to %s, which should get %.3g%%",
				h.Name(s.Router), s.sent[n.Router], s.total, h.DescribeEnds(s.Ends), h.Name(n.Router), 100*planned)
			f := judge.About(h, []topologies.ID{s.Router, n.Router}, text)
			f.Statistical = planned > 0 && !judge.Near(planned, 1)
			r.Violated.Add(f)
		}
	}
}

// Uneven says how a plan departs from equal shares, or returns "".
func Uneven(h *history.History, plan *history.Plan) string {
	even := 1 / float64(len(plan.Hops))
	for _, next := range plan.Hops {
		if share := plan.Share(next); !judge.Near(share, even) {
			return fmt.Sprintf("gives %s %.3g%%, where an even share is %.3g%%", h.Name(next), 100*share, 100*even)
		}
	}
	return ""
}
