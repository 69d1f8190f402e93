package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"byzlab/internal/base/plot"
	"byzlab/internal/base/units"
	"byzlab/topologies"
)

const (
	mapWidth, mapMargin        = 1000.0, 56.0
	maxRouters, maxLinks       = 1200, 4000
	maxLabels, maxZoomedLabels = 70, 300
	pathsShown                 = 8
	// maxTrafficBytes is for the counts behind the slider. Beyond it, its steps are made longer.
	maxTrafficBytes = 400 << 10
)

// A network is the map of a run. Its times are in milliseconds, as the page's script takes them.
type network struct {
	Height, Size float64 // of the picture, and of a router
	Note         string
	Routers      []mapRouter
	Links        []mapLink
	Paths        []mapPath
	MorePaths    int
	Steps        int
	Step         float64
	// Has says which entries the key needs.
	Has struct{ Corrupt, Down, Accused, Faulty bool }
}

type mapRouter struct {
	X, Y              float64
	Label, Title      string
	End, Corrupt      bool
	Crowded           bool   // its label shows only under zoom
	Deviated, Accused string // when, or ""
	Down              string // pairs of times
}

// collides reports whether r's label would run into another router, or into its label.
func (r mapRouter) collides(other mapRouter) bool {
	const letter, line = 7.5, 15
	apart, above, half := math.Abs(r.X-other.X), r.Y-other.Y, letter*float64(len([]rune(r.Label)))/2
	return (above > 0 && above < 2*line && apart < half+line/2) ||
		(!other.Crowded && math.Abs(above) < line && apart < half+letter*float64(len([]rune(other.Label)))/2)
}

type mapLink struct {
	X1, Y1, X2, Y2  float64
	Title           string
	Width           float64
	Traffic         string // packets in each step
	Accused, Faulty string // when, or ""
}

func (l mapLink) X() float64 { return (l.X1 + l.X2) / 2 }
func (l mapLink) Y() float64 { return (l.Y1 + l.Y2) / 2 }

type mapPath struct {
	Routers, Points string
	Attempts        int
	First, Last     time.Duration
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

func instant(d time.Duration) string { return strconv.FormatFloat(milliseconds(d), 'f', -1, 64) }

func tenths(v float64) float64 { return math.Round(10*v) / 10 }

// A mapper draws one run's network.
type mapper struct {
	runReport
	graph   *topologies.Graph
	at      map[topologies.ID]point
	totals  map[topologies.LinkID]int
	corrupt []topologies.ID
	network
}

func (r runReport) network(tallest float64) *network {
	m := &mapper{runReport: r, graph: r.Experiment.Graph, totals: map[topologies.LinkID]int{}, corrupt: r.Experiment.Corrupt()}
	for link, counts := range r.timeline.traffic {
		for _, count := range counts {
			m.totals[link] += int(count)
		}
	}
	shown := m.choose()
	m.fit(shown, tallest)
	accusedLinks, accusedRouters := m.accusations()
	for _, id := range shown {
		m.addRouter(id, len(shown) <= maxLabels, accusedRouters[id])
	}
	slices.Reverse(m.Routers) // those that matter most lie on top
	m.addLinks(accusedLinks)
	m.addPaths()
	if len(shown) < len(m.graph.Routers()) || len(m.Links) < len(m.graph.Links()) {
		m.Note += fmt.Sprintf(" It shows the %d routers and %d links nearest to the traffic, of %d and %d.", len(shown), len(m.Links), len(m.graph.Routers()), len(m.graph.Links()))
	}
	return &m.network
}

func (m *mapper) busiestFirst(a, b topologies.LinkID) int {
	return cmp.Or(m.totals[b]-m.totals[a], cmp.Compare(a, b))
}

// choose lists the routers to show, in order of how much they matter.
func (m *mapper) choose() (shown []topologies.ID) {
	taken := map[topologies.ID]bool{}
	take := func(ids ...topologies.ID) {
		for _, id := range ids {
			if !taken[id] && len(shown) < maxRouters {
				taken[id], shown = true, append(shown, id)
			}
		}
	}
	for _, f := range m.Experiment.Flows {
		take(f.From, f.To)
	}
	take(m.corrupt...)
	for _, link := range slices.SortedFunc(maps.Keys(m.totals), m.busiestFirst) {
		take(m.graph.Links()[link].A, m.graph.Links()[link].B)
	}
	for next, stray := 0, topologies.ID(0); len(shown) < min(maxRouters, len(m.graph.Routers())); next++ {
		for ; next == len(shown); stray++ {
			take(stray)
		}
		for _, n := range m.graph.Neighbours(shown[next]) {
			take(n.Router)
		}
	}
	return shown
}

func (m *mapper) fit(shown []topologies.ID, tallest float64) {
	points, located := place(m.graph, shown)
	low, high := bounds(points)
	wide, tall := max(1e-9, real(high-low)), max(1e-9, imag(high-low))
	xScale := min((mapWidth-2*mapMargin)/wide, (tallest-2*mapMargin)/tall)
	yScale := xScale
	if m.Note = "Routers are on their coordinates."; !located {
		// A drawing that means nothing by its shape may as well use the width.
		xScale, m.Note = min((mapWidth-2*mapMargin)/wide, 1.8*xScale), "The network has no coordinates, so routers are placed by their distance in hops."
		xScale, yScale = min(xScale, 200), min(yScale, 200)
	}
	m.Height, m.at = math.Round(tall*yScale+2*mapMargin), map[topologies.ID]point{}
	m.Size = tenths(max(2.2, min(9, 45/math.Sqrt(float64(len(shown))))))
	for i, id := range shown {
		m.at[id] = complex(tenths(mapWidth/2+(real(points[i]-low)-wide/2)*xScale), tenths(mapMargin+imag(high-points[i])*yScale))
	}
}

func (m *mapper) accusations() (links map[topologies.LinkID]string, routers map[topologies.ID]string) {
	links, routers = map[topologies.LinkID]string{}, map[topologies.ID]string{}
	for _, b := range slices.Backward(m.Result.Blame) { // the earliest stays
		at := instant(time.Duration(float64(b.At) * float64(time.Second)))
		near, _ := m.graph.Named(b.Link[0])
		far, _ := m.graph.Named(cmp.Or(b.Router, b.Link[1]))
		if link, linked := m.graph.LinkBetween(near, far); b.Router != "" {
			routers[far] = at
		} else if linked {
			links[link] = at
		}
		m.Has.Accused = true
	}
	return links, routers
}

func (m *mapper) addRouter(id topologies.ID, labelled bool, accused string) {
	r := mapRouter{X: real(m.at[id]), Y: imag(m.at[id]), Title: m.label(id), End: m.Experiment.IsEnd(id), Corrupt: slices.Contains(m.corrupt, id), Accused: accused}
	r.Label = plot.Shorten(r.Title, 20)
	if r.Crowded = (!labelled && !r.End && !r.Corrupt) || slices.ContainsFunc(m.Routers, r.collides); r.Crowded && len(m.Routers) > maxZoomedLabels {
		r.Label = ""
	}
	if at, deviated := m.timeline.deviated[id]; deviated {
		r.Deviated, r.Title = instant(at), fmt.Sprintf("%s, first deviated at %v", r.Title, units.Round(at))
	}
	for _, o := range m.timeline.outages[id] {
		r.Down += instant(o.from) + " " + instant(cmp.Or(o.until, math.MaxInt64)) + " "
	}
	m.Has.Corrupt, m.Has.Down = m.Has.Corrupt || r.Corrupt, m.Has.Down || r.Down != ""
	m.Routers = append(m.Routers, r)
}

func (m *mapper) addLinks(accused map[topologies.LinkID]string) {
	var links []topologies.LinkID
	for id := range m.at {
		for _, n := range m.graph.Neighbours(id) {
			if _, shown := m.at[n.Router]; shown && id < n.Router {
				links = append(links, n.Link)
			}
		}
	}
	slices.SortFunc(links, func(a, b topologies.LinkID) int {
		return cmp.Or(min(1, len(accused[b]))-min(1, len(accused[a])), m.busiestFirst(a, b))
	})
	links = links[:min(len(links), maxLinks)]
	busiest, joined, used := 1, 1, int(m.timeline.end/m.timeline.width)+1
	for _, link := range links {
		busiest = max(busiest, m.totals[link])
	}
	for min(len(m.totals), maxLinks)*used/joined*len(strconv.Itoa(busiest/used*joined)+" ") > maxTrafficBytes {
		joined *= 2
	}
	m.Steps, m.Step = (used+joined-1)/joined, milliseconds(m.timeline.width)*float64(joined)
	for _, link := range slices.Backward(links) {
		ends := m.graph.Links()[link]
		a, b := m.at[ends.A], m.at[ends.B]
		l := mapLink{X1: real(a), Y1: imag(a), X2: real(b), Y2: imag(b), Accused: accused[link]}
		if at, lost := m.timeline.lost[link]; lost {
			l.Faulty, m.Has.Faulty = instant(at), true
		}
		if total := m.totals[link]; total > 0 {
			l.Title = fmt.Sprintf("%s–%s: %s", m.name(ends.A), m.name(ends.B), units.Counted(total, "data packet"))
			l.Width, l.Traffic = tenths(1.5+4.5*math.Sqrt(float64(total)/float64(busiest))), joinBins(m.timeline.traffic[link][:used], joined)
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

func (m *mapper) addPaths() {
	uses := slices.SortedFunc(maps.Values(m.timeline.paths), func(a, b *pathUse) int {
		return cmp.Or(b.attempts-a.attempts, cmp.Compare(a.first, b.first), slices.Compare(a.path, b.path))
	})
	uses, m.MorePaths = uses[:min(len(uses), pathsShown)], max(0, len(uses)-pathsShown)
	slices.SortStableFunc(uses, func(a, b *pathUse) int { return cmp.Compare(a.first, b.first) })
	for _, use := range uses {
		p := mapPath{Routers: m.describe(use.path), Attempts: use.attempts, First: units.Round(use.first), Last: units.Round(use.last)}
		for _, id := range use.path {
			if at, shown := m.at[id]; shown {
				p.Points += fmt.Sprintf("%g,%g ", real(at), imag(at))
			}
		}
		m.Paths = append(m.Paths, p)
	}
}
