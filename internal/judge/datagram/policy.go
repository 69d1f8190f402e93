package datagram

import (
	"cmp"
	"fmt"
	"slices"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/trace"
	"byzlab/topologies"
)

// policy holds if each router's choices of next hop fit the probabilities that it gave.
type policy struct {
	packets int
	samples []*sample
	byPlan  map[*history.Plan]*sample
}

// A sample is the choices that a router made under one plan.
type sample struct {
	*history.Plan
	router topologies.ID
	ends   history.Ends
	sent   map[topologies.ID]int
	total  int
}

// NewPolicy returns the judge of Policy.
func NewPolicy() judge.Judge { return &policy{byPlan: map[*history.Plan]*sample{}} }

func (p *policy) Observe(h *history.History, _ *trace.Event) {
	if j := h.Latest.Arrival; j != nil {
		p.count(j)
	}
}

func (p *policy) count(j *history.Journey) {
	p.packets++
	for _, step := range j.Trail {
		if step.Plan == nil {
			continue
		}
		s := p.byPlan[step.Plan]
		if s == nil {
			s = &sample{Plan: step.Plan, router: step.From, ends: j.Ends(), sent: map[topologies.ID]int{}}
			p.byPlan[step.Plan] = s
			p.samples = append(p.samples, s)
		}
		s.sent[step.To]++
		s.total++
	}
}

func (p *policy) Ruling(h *history.History) judge.Ruling {
	for j := range h.Stranded {
		p.count(j)
	}
	samples := slices.DeleteFunc(p.samples, func(s *sample) bool { return s.Censored })
	slices.SortStableFunc(samples, func(a, b *sample) int {
		return cmp.Or(history.CompareEnds(a.ends, b.ends), cmp.Compare(a.router, b.router))
	})
	counts, choices := 0, 0
	for _, s := range samples {
		counts += len(s.Hops)
		choices += s.total
	}
	r := Begin(h, p.packets)
	r.Held = fmt.Sprintf("%d choices of next hop fit the routers' probabilities (false alarms: %g)",
		choices, falseAlarm)
	if choices == 0 && p.packets > 0 {
		r.Undecided.Add(judge.About(h, nil, "no packet left a router that had given its probabilities"))
	}
	sure := NewConfidence(counts)
	for _, s := range samples {
		s.test(h, sure, &r)
	}
	return r
}

func (s *sample) test(h *history.History, sure Confidence, r *judge.Ruling) {
	for _, n := range h.Graph.Neighbours(s.router) {
		planned := 0.0
		if i := slices.Index(s.Hops, n.Router); i >= 0 {
			planned = s.Probabilities[i]
		}
		if !sure.admits(s.sent[n.Router], s.total, planned) {
			text := fmt.Sprintf("%s sent %d of %d packets %s on to %s, which should get %.3g%%",
				h.Name(s.router), s.sent[n.Router], s.total, h.DescribeEnds(s.ends), h.Name(n.Router), 100*planned)
			r.Violated.Add(judge.About(h, []topologies.ID{s.router, n.Router}, text))
		}
	}
}
