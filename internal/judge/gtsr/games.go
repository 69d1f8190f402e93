// Package gtsr judges what GTSR's two games promise. It runs neither of the protocol's solvers: it checks the off-line
// solution by a certificate, and solves the on-line game by another method.
package gtsr

import (
	"cmp"
	"fmt"
	"slices"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/topologies"
)

// Games is the section of the result that both judges fill in.
const Games judge.Section[[]Game] = "games"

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

// A target is one direction of a link, or a router twice.
type target = [2]topologies.ID

func newGame(h *history.History, ends history.Ends) Game {
	return Game{From: h.Graph.Name(ends[0]), To: h.Graph.Name(ends[1])}
}

func (g *Game) count(j *history.Journey) {
	g.Packets++
	if !j.Arrived() {
		g.CutShort++
	}
}

// games are those that a judge has measured.
type games []Game

// Measure makes a judge that embeds games a judge.Meter.
func (all games) Measure(_ *history.History, into *judge.Figures) {
	if len(all) > 0 {
		Games.Set(into, all)
	}
}

// describe speaks of the game with the most packets.
func (all games) describe(measure, promise string) string {
	if len(all) == 0 {
		return ""
	}
	g := slices.MaxFunc(all, func(a, b Game) int { return cmp.Compare(a.Packets, b.Packets) })
	if g.CutShort > 0 {
		return fmt.Sprintf("the %s of %.4g over %d packets, %d of them lost on the way, does not exceed the %s of %.4g",
			measure, g.Measured, g.Packets, g.CutShort, promise, g.Value)
	}
	return fmt.Sprintf("the %s of %.4g over %d packets fits the %s of %.4g",
		measure, g.Measured, g.Packets, promise, g.Value)
}
