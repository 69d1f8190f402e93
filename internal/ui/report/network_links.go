package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"byzlab/internal/base/units"
	"byzlab/topologies"
)

type mapLink struct {
	X1, Y1, X2, Y2  float64
	Title           string
	Width           float64
	Traffic         string // packets in each step
	Accused, Faulty string // when, or ""
}

func (l mapLink) X() float64 { return (l.X1 + l.X2) / 2 }

func (l mapLink) Y() float64 { return (l.Y1 + l.Y2) / 2 }

// chooseLinks lists the links to show: the accused first, and then the busiest.
func (m *mapBuilder) chooseLinks(accused map[topologies.LinkID]string) []topologies.LinkID {
	var links []topologies.LinkID
	for id := range m.at {
		for _, n := range m.graph.Neighbours(id) {
			if _, shown := m.at[n.Router]; shown && id < n.Router {
				links = append(links, n.Link)
			}
		}
	}
	rank := func(link topologies.LinkID) int {
		if accused[link] != "" {
			return 0
		}
		return 1
	}
	slices.SortFunc(links, func(a, b topologies.LinkID) int {
		return cmp.Or(cmp.Compare(rank(a), rank(b)), m.busiestFirst(a, b))
	})
	return links[:min(len(links), maxLinks)]
}

// binsPerStep returns how many bins a step of the slider must join, for the counts to fit in maxTrafficBytes.
// It estimates the length of every count from the busiest link's mean.
func (m *mapBuilder) binsPerStep(usedBins, busiest int) int {
	for joined := 1; ; joined *= 2 {
		counts := min(len(m.totals), maxLinks) * usedBins / joined
		typical := strconv.Itoa(busiest/usedBins*joined) + " "
		if counts*len(typical) <= maxTrafficBytes {
			return joined
		}
	}
}

func (m *mapBuilder) addLinks(accused map[topologies.LinkID]string) {
	links := m.chooseLinks(accused)
	busiest := 1
	for _, link := range links {
		busiest = max(busiest, m.totals[link])
	}
	used := int(m.timeline.end/m.timeline.width) + 1
	joined := m.binsPerStep(used, busiest)
	m.Steps = (used + joined - 1) / joined
	m.Step = milliseconds(m.timeline.width) * float64(joined)
	for _, link := range slices.Backward(links) { // those that matter most lie on top
		ends := m.graph.Links()[link]
		a, b := m.at[ends.A], m.at[ends.B]
		l := mapLink{X1: real(a), Y1: imag(a), X2: real(b), Y2: imag(b), Accused: accused[link]}
		if at, lost := m.timeline.lost[link]; lost {
			l.Faulty = instant(at)
			m.Has.Faulty = true
		}
		if total := m.totals[link]; total > 0 {
			l.Title = fmt.Sprintf("%s–%s: %s", m.name(ends.A), m.name(ends.B), units.Counted(total, "data packet"))
			l.Width = tenths(1.5 + 4.5*math.Sqrt(float64(total)/float64(busiest)))
			l.Traffic = joinBins(m.timeline.traffic[link][:used], joined)
		}
		m.Links = append(m.Links, l)
	}
}

func joinBins(counts []uint32, joined int) string {
	var text []byte
	for some := range slices.Chunk(counts, joined) {
		var sum uint64
		for _, count := range some {
			sum += uint64(count)
		}
		text = append(strconv.AppendUint(text, sum, 10), ' ')
	}
	return strings.TrimSpace(string(text))
}
