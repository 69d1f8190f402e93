package gtsr

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"byzlab/internal/base/pqueue"
	judge "byzlab/internal/judge"
	"byzlab/internal/judge/datagram"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// Certificate is the event in which a source gives the attack that proves its policy to be the best. Its path has two
// routers for each target, and its weights are the probabilities of scanning them.
const Certificate trace.Kind = "attack"

// Interception is the promise that NewInterception judges.
var Interception = experiment.Promise{
	Property: "interception",
	Meaning:  "No eavesdropper on one link or router can see more than the plan allows, and no plan is better.",
}

// interception holds if no link or router would give the attacker more than the game's value. The judge takes the
// source's attack, and works out how much that is sure to catch. No policy can do better than that.
type interception struct {
	games
	attacks map[history.Ends][]router.Target
	traffic map[history.Ends]*traffic
}

// traffic counts the packets between two ends.
type traffic struct {
	Game
	// passed counts them at each target, by the hops that they had made before the one that led there.
	passed map[target][]int
}

// NewInterception returns the judge of Interception.
func NewInterception() judge.Judge {
	return &interception{attacks: map[history.Ends][]router.Target{}, traffic: map[history.Ends]*traffic{}}
}

func (c *interception) Observe(h *history.History, e *trace.Event) {
	if j := h.Latest.Arrival; j != nil {
		c.count(h, j)
	}
	if e.Kind == Certificate {
		attack := make([]router.Target, len(e.Weights))
		for i, p := range e.Weights {
			attack[i] = router.Target{From: e.Path[2*i], To: e.Path[2*i+1], Probability: p}
		}
		c.attacks[history.EndsOf(e.Attempt.Stream)] = attack
	}
}

func (c *interception) count(h *history.History, j *history.Journey) {
	t := c.traffic[j.Ends()]
	if t == nil {
		t = &traffic{Game: newGame(h, j.Ends()), passed: map[target][]int{}}
		c.traffic[j.Ends()] = t
	}
	t.count(j)
	for hop, s := range j.Chosen() {
		t.pass(target{s.From, s.To}, hop)
		if s.To != j.ID.Destination {
			t.pass(target{s.To, s.To}, hop)
		}
	}
}

func (t *traffic) pass(at target, hop int) {
	for len(t.passed[at]) <= hop {
		t.passed[at] = append(t.passed[at], 0)
	}
	t.passed[at][hop]++
}

func (c *interception) Ruling(h *history.History) judge.Ruling {
	for j := range h.Stranded {
		c.count(h, j)
	}
	r := datagram.Begin(h, len(c.traffic))
	routers := len(h.Graph.Routers())
	targets := 2*len(h.Graph.Links()) + routers
	sure := datagram.NewConfidence(len(c.traffic) * targets * routers)
	for _, ends := range slices.SortedFunc(maps.Keys(c.traffic), history.CompareEnds) {
		t := c.traffic[ends]
		t.Value = certifiedValue(h, ends, c.attacks[ends])
		if claimed := h.LatestPlan(ends[0], ends); claimed == nil || !judge.Near(claimed.Value, t.Value) {
			text := fmt.Sprintf("the attack given for packets %s proves a value of %.6g only, not the one claimed",
				h.DescribeEnds(ends), t.Value)
			r.Violated.Add(judge.About(h, ends[:], text))
		}
		for _, at := range slices.SortedFunc(maps.Keys(t.passed), history.CompareEnds) {
			measured, atLeast := t.caught(h, at, sure)
			t.Measured = min(max(t.Measured, measured), math.MaxFloat64)
			if judge.Exceeds(atLeast, t.Value) {
				scanned := slices.Compact(at[:])
				text := fmt.Sprintf(
					"scanning %s would catch %.4g of each packet %s, more than the game's value of %.4g",
					h.DescribePath(scanned), measured, h.DescribeEnds(ends), t.Value)
				r.Violated.Add(judge.About(h, scanned, text).ByStatistics())
			}
		}
		c.games = append(c.games, t.Game)
	}
	r.Held = c.describe("weighted interception", "value")
	return r
}

// caught returns what scanning one target would have caught of each packet, and the least that chance allows for.
func (t *traffic) caught(h *history.History, at target, sure datagram.Confidence) (measured, atLeast float64) {
	for hop, k := range t.passed[at] {
		weight := scanned(h, at) * math.Pow(1+h.Protocol().Game.Epsilon, float64(hop))
		if k > 0 && weight > 0 {
			measured += weight * float64(k) / float64(t.Packets)
			atLeast += weight * sure.AtLeast(k, t.Packets)
		}
	}
	return measured, atLeast
}

// scanned returns the share of a target's packets that the attacker can scan.
func scanned(h *history.History, t target) float64 {
	if link, linked := h.Graph.LinkBetween(t[0], t[1]); linked {
		return h.Protocol().Game.ScanOfLink(link)
	}
	return h.Protocol().Game.ScanOfRouter(t[0])
}

type reach struct {
	cost   float64
	router topologies.ID
}

func (a reach) Before(b reach) bool { return a.cost < b.cost }

// certifiedValue is what an attack catches on the path that is safest from it. It searches back from the destination.
func certifiedValue(h *history.History, ends history.Ends, attack []router.Target) float64 {
	caught, total := map[target]float64{}, 0.0
	for _, t := range attack {
		at := target{t.From, t.To}
		caught[at] += max(0, t.Probability) * scanned(h, at)
		total += max(0, t.Probability)
	}
	var frontier pqueue.Queue[reach]
	frontier.Push(reach{0, ends[1]})
	done := map[topologies.ID]bool{}
	for frontier.Len() > 0 {
		here := frontier.Pop()
		if here.router == ends[0] {
			return here.cost / max(1, total)
		}
		if done[here.router] {
			continue
		}
		done[here.router] = true
		onward := 0.0
		if here.router != ends[1] {
			onward = caught[target{here.router, here.router}] + (1+h.Protocol().Game.Epsilon)*here.cost
		}
		for _, n := range h.Graph.Neighbours(here.router) {
			frontier.Push(reach{caught[target{n.Router, here.router}] + onward, n.Router})
		}
	}
	return 0
}
