package check

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"byzlab/internal/base/pqueue"
	"byzlab/topologies"
)

// A Game sets what GTSR promises between two routers beside what was measured.
type Game struct {
	From    string `json:"from"`
	To      string `json:"to"`
	Packets int    `json:"packets"`
	// CutShort counts those lost on the way, which lower what is measured.
	CutShort int     `json:"cut_short"`
	Value    float64 `json:"value"`
	Measured float64 `json:"measured"`
}

func (c *Checker) newGame(sample []journey, value, measured float64) Game {
	ends := sample[0].ends
	lost := slices.DeleteFunc(slices.Clone(sample), journey.arrived)
	return Game{c.x.Graph.Name(ends[0]), c.x.Graph.Name(ends[1]), len(sample), len(lost), value, measured}
}

// A target is one direction of a link, or a router twice.
type target = [2]topologies.ID

func compareTargets(a, b target) int { return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1])) }

func (c *Checker) scan(t target) float64 {
	if link, linked := c.x.Graph.LinkBetween(t[0], t[1]); linked {
		return c.x.Protocol.Game.ScanOfLink(link)
	}
	return c.x.Protocol.Game.ScanOfRouter(t[0])
}

func byEnds(journeys []journey) (ends [][2]topologies.ID, groups map[[2]topologies.ID][]journey) {
	groups = map[[2]topologies.ID][]journey{}
	for _, j := range journeys {
		groups[j.ends] = append(groups[j.ends], j)
	}
	return slices.SortedFunc(maps.Keys(groups), compareTargets), groups
}

// interception: no link or router would give the attacker more than the game's
// value. The checker solves no game: it takes the source's attack, and works out
// how much that is sure to catch. No policy can do better than that.
func (c *Checker) interception(journeys []journey, r *Result) judgement {
	verdict := c.judgeJourneys(journeys, "")
	pairs, groups := byEnds(journeys)
	g := c.x.Graph
	sure := newConfidence(len(pairs) * (2*len(g.Links()) + len(g.Routers())) * len(g.Routers()))
	for _, ends := range pairs {
		value := c.certifiedValue(ends)
		if claimed := c.forwarding.plans[planKey{ends[0], ends}]; claimed == nil || !near(claimed.value, value) {
			verdict.violated.add(c.about(ends[:], fmt.Sprintf("the attack given for packets %s proves a value of %.6g only, not the one claimed", c.describeEnds(ends), value)))
		}
		game := c.newGame(groups[ends], value, 0)
		passed := passesByHop(groups[ends])
		for _, t := range slices.SortedFunc(maps.Keys(passed), compareTargets) {
			var measured, atLeast float64
			for hop, k := range passed[t] {
				if weight := c.scan(t) * math.Pow(1+c.x.Protocol.Game.Epsilon, float64(hop)); k > 0 && weight > 0 {
					measured, atLeast = measured+weight*float64(k)/float64(game.Packets), atLeast+weight*sure.bound(k, game.Packets, 0)
				}
			}
			if game.Measured = min(max(game.Measured, measured), math.MaxFloat64); atLeast > value && !near(atLeast, value) {
				routers := slices.Compact(t[:])
				verdict.violated.add(c.about(routers, fmt.Sprintf("scanning %s would catch %.4g of each packet %s, more than the game's value of %.4g",
					c.describePath(routers), measured, c.describeEnds(ends), value)))
			}
		}
		r.Games = append(r.Games, game)
	}
	verdict.held = describeGames(r.Games, "weighted interception", "value")
	return verdict
}

func describeGames(games []Game, measure, promise string) string {
	if len(games) == 0 {
		return ""
	}
	g := slices.MaxFunc(games, func(a, b Game) int { return cmp.Compare(a.Packets, b.Packets) })
	if g.CutShort > 0 {
		return fmt.Sprintf("the %s of %.4g over %d packets, %d of them lost on the way, does not exceed the %s of %.4g", measure, g.Measured, g.Packets, g.CutShort, promise, g.Value)
	}
	return fmt.Sprintf("the %s of %.4g over %d packets fits the %s of %.4g", measure, g.Measured, g.Packets, promise, g.Value)
}

// passesByHop counts the packets at each target, by the hops that they had made before the one that led there.
func passesByHop(journeys []journey) map[target][]int {
	passed := map[target][]int{}
	count := func(t target, hop int) {
		passed[t] = append(passed[t], make([]int, max(0, hop+1-len(passed[t])))...)
		passed[t][hop]++
	}
	for _, j := range journeys {
		for hop, s := range j.trail {
			if count(target{s.from, s.to}, hop); s.to != j.ends[1] {
				count(target{s.to, s.to}, hop)
			}
		}
	}
	return passed
}

type reach struct {
	cost   float64
	router topologies.ID
}

func (a reach) Before(b reach) bool { return a.cost < b.cost }

// certifiedValue is what the source's attack catches on the path that is safest from it.
func (c *Checker) certifiedValue(ends [2]topologies.ID) float64 {
	caught, total := map[target]float64{}, 0.0
	for _, t := range c.forwarding.attacks[ends] {
		caught[target{t.From, t.To}] += max(0, t.Probability) * c.scan(target{t.From, t.To})
		total += max(0, t.Probability)
	}
	var frontier pqueue.Queue[reach]
	done := map[topologies.ID]bool{}
	for frontier.Push(reach{0, ends[1]}); frontier.Len() > 0; {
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
			onward = caught[target{here.router, here.router}] + (1+c.x.Protocol.Game.Epsilon)*here.cost
		}
		for _, n := range c.x.Graph.Neighbours(here.router) {
			frontier.Push(reach{caught[target{n.Router, here.router}] + onward, n.Router})
		}
	}
	return 0
}
