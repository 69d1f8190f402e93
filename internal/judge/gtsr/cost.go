package gtsr

import (
	"fmt"
	"maps"
	"math"
	"slices"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/datagram"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/topologies"
)

// Cost is the promise that NewCost judges.
var Cost = experiment.Promise{
	Property: "cost",
	Meaning:  "The routers' costs to the destination are the game's true solution.",
}

// cost holds if sources reach the true cost-to-go, and the packets that they then send cost that much against an
// attacker who knows where they went.
type cost struct {
	games
	truth *Truth
	// journeys wait for the end of the run. Only then are all crashes known, and with them the true costs.
	journeys map[history.Ends][]*history.Journey
	ruling   judge.Ruling
}

// NewCost returns the judge of Cost.
func NewCost(t *Truth) judge.Judge {
	return &cost{truth: t, journeys: map[history.Ends][]*history.Journey{}}
}

func (c *cost) Observe(h *history.History, _ *trace.Event) {
	if j := h.Latest.Arrival; j != nil {
		c.keep(j)
	}
}

func (c *cost) keep(j *history.Journey) { c.journeys[j.Ends()] = append(c.journeys[j.Ends()], j) }

func (c *cost) Ruling(h *history.History) judge.Ruling {
	for j := range h.Stranded {
		c.keep(j)
	}
	c.ruling = datagram.Begin(h, len(c.journeys))
	phases, unjudged := c.truth.phases(h), 0
	sure := datagram.NewConfidence(len(c.journeys) * len(phases) * 2 * len(h.Graph.Links()))
	for _, ends := range slices.SortedFunc(maps.Keys(c.journeys), history.CompareEnds) {
		journeys := c.journeys[ends]
		slices.SortFunc(journeys, func(a, b *history.Journey) int {
			return history.CompareAttempts(a.Attempt, b.Attempt)
		})
		for _, p := range phases {
			sent := slices.DeleteFunc(slices.Clone(journeys), func(j *history.Journey) bool {
				return !p.holds(h, j) || h.Misled(j.Trail[len(j.Trail)-1].At+h.Header.Delta)
			})
			if len(sent) == 0 {
				continue
			}
			solved := c.truth.solve(h, ends[1], p)
			sample := c.converged(h, sent, solved)
			c.checkPlans(h, sent, solved)
			if slices.ContainsFunc(sample, (*history.Journey).Arrived) {
				c.measure(h, sample, solved.costs[ends[0]], sure)
			} else {
				unjudged++
			}
		}
	}
	c.ruling.Held = c.describe("cost", "cost-to-go")
	switch {
	case len(c.games) == 0 && h.Misled(history.Never) && c.ruling.Violated.Count == 0:
		c.ruling.NotApplicable = "a router attacked the distance vectors, and GTSR promises nothing against that"
	case len(c.games) == 0 && len(c.journeys) > 0:
		c.ruling.Undecided.Add(judge.About(h, nil, "no packet that was sent after the routers had converged arrived"))
	case unjudged > 0:
		c.ruling.Held += fmt.Sprintf("; periods with no converged packet to judge: %d", unjudged)
	}
	return c.ruling
}

// converged returns the journeys that began with the true cost-to-go. It is a violation if one began without it after
// the routers should have settled.
func (c *cost) converged(h *history.History, sent []*history.Journey, solved *solution) (sample []*history.Journey) {
	ends := sent[0].Ends()
	value := solved.costs[ends[0]]
	what := fmt.Sprintf("its source had not reached the cost-to-go of %.6g", value)
	for _, j := range sent {
		switch believed := j.Trail[0].Plan; {
		case believed != nil && judge.Near(believed.Value, value):
			sample = append(sample, j)
		case j.Sent < solved.settled, math.IsInf(value, 1), slices.Contains(j.Deviants, ends[0]):
		case c.truth.disturbed(h, solved, j.Sent) != datagram.Unexcused:
			c.ruling.Undecided.Add(judge.AboutAttempt(h, j.Attempt, ends[:], what+", but updates were lost or late"))
		default:
			c.ruling.Violated.Add(judge.AboutAttempt(h, j.Attempt, ends[:], what))
		}
	}
	return sample
}

// checkPlans works out what each plan costs that a router used once all had settled. The packets' own cost would show
// a poor plan only after thousands of them.
func (c *cost) checkPlans(h *history.History, sent []*history.Journey, solved *solution) {
	checked := map[*history.Plan]bool{}
	for _, j := range sent {
		for _, s := range j.Chosen() {
			inTime := s.At >= solved.settled && s.At < solved.end-h.ClockError
			if s.Plan == nil || checked[s.Plan] || !inTime || !h.Honest(s.From) {
				continue
			}
			if math.IsInf(solved.costs[s.From], 1) || c.truth.disturbed(h, solved, s.At) != datagram.Unexcused {
				continue
			}
			checked[s.Plan] = true
			if planned := solved.costOf(h, s.From, s.Plan); judge.Exceeds(planned, solved.costs[s.From]) {
				text := fmt.Sprintf("the next hops of %s for packets %s cost %.6g, more than its cost-to-go of %.6g",
					h.Name(s.From), h.DescribeEnds(j.Ends()), planned, solved.costs[s.From])
				c.ruling.Violated.Add(judge.About(h, []topologies.ID{s.From}, text))
			}
		}
	}
}

// measure compares what some packets cost with the cost-to-go.
func (c *cost) measure(h *history.History, sample []*history.Journey, value float64, sure datagram.Confidence) {
	ends := sample[0].Ends()
	game, crossed := newGame(h, ends), map[target]int{}
	for _, j := range sample {
		game.count(j)
		for _, s := range j.Chosen() {
			crossed[target{s.From, s.To}]++
		}
	}
	n := game.Packets
	game.Value = value
	game.Measured = totalCost(h, crossed, func(k int) float64 { return float64(min(n, k)) / float64(n) })
	c.games = append(c.games, game)
	// No way of forwarding costs less than the value, so only an excess can be wrong.
	atLeast := totalCost(h, crossed, func(k int) float64 { return sure.AtLeast(min(n, k), n) })
	if judge.Exceeds(atLeast, value) {
		text := fmt.Sprintf("packets %s cost %.4g each, more than the cost-to-go of %.4g",
			h.DescribeEnds(ends), game.Measured, value)
		c.ruling.Violated.Add(judge.About(h, ends[:], text).ByStatistics())
	}
}

// totalCost adds each link's cost to the penalty on the link that the attacker would scan at each router. share turns
// a count of crossings into a share of the packets.
func totalCost(h *history.History, crossed map[target]int, share func(k int) float64) (total float64) {
	caught := map[topologies.ID]float64{}
	for _, t := range slices.SortedFunc(maps.Keys(crossed), history.CompareEnds) {
		link, _ := h.Graph.LinkBetween(t[0], t[1])
		s := share(crossed[t])
		more := max(0, s*h.Protocol().Game.Stake(t[0], link)-caught[t[0]])
		total = total + s*h.Graph.Links()[link].Cost + more
		caught[t[0]] += more
	}
	return total
}
