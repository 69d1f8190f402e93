package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"byzlab/internal/base/plot"
	"byzlab/internal/base/units"
	"byzlab/topologies"
)

const (
	mapWidth        = 1000.0
	mapMargin       = 56.0
	maxRouters      = 1200
	maxLinks        = 4000
	maxLabels       = 70 // on a larger map, only ends and corrupt routers are labelled without zoom
	maxZoomedLabels = 300
	pathsShown      = 8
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
	const letter, line = 7.5, 15 // the width of one, and the height of the other
	halfLabel := func(r mapRouter) float64 { return letter * float64(len([]rune(r.Label))) / 2 }
	apart := math.Abs(r.X - other.X)
	above := r.Y - other.Y
	hitsRouter := above > 0 && above < 2*line && apart < halfLabel(r)+line/2
	hitsLabel := !other.Crowded && math.Abs(above) < line && apart < halfLabel(r)+halfLabel(other)
	return hitsRouter || hitsLabel
}

type mapPath struct {
	Routers, Points string
	Attempts        int
	First, Last     time.Duration
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

func instant(d time.Duration) string { return strconv.FormatFloat(milliseconds(d), 'f', -1, 64) }

func tenths(v float64) float64 { return math.Round(10*v) / 10 }

// A mapBuilder draws one run's network.
type mapBuilder struct {
	runReport
	graph   *topologies.Graph
	at      map[topologies.ID]point
	totals  map[topologies.LinkID]int
	corrupt []topologies.ID
	network
}

func (r runReport) network(maxHeight float64) *network {
	m := &mapBuilder{
		runReport: r,
		graph:     r.Experiment.Graph,
		totals:    map[topologies.LinkID]int{},
		corrupt:   r.Experiment.Corrupt(),
	}
	for link, counts := range r.timeline.traffic {
		for _, count := range counts {
			m.totals[link] += int(count)
		}
	}
	shown := m.choose()
	m.fit(shown, maxHeight)
	accusedLinks, accusedRouters := m.accusations()
	for _, id := range shown {
		m.addRouter(id, len(shown) <= maxLabels, accusedRouters[id])
	}
	slices.Reverse(m.Routers) // those that matter most lie on top
	m.addLinks(accusedLinks)
	m.addPaths()
	if len(shown) < len(m.graph.Routers()) || len(m.Links) < len(m.graph.Links()) {
		m.Note += fmt.Sprintf(" It shows the %d routers and %d links nearest to the traffic, of %d and %d.",
			len(shown), len(m.Links), len(m.graph.Routers()), len(m.graph.Links()))
	}
	return &m.network
}

func (m *mapBuilder) busiestFirst(a, b topologies.LinkID) int {
	return cmp.Or(m.totals[b]-m.totals[a], cmp.Compare(a, b))
}

// choose lists the routers to show, in order of how much they matter.
func (m *mapBuilder) choose() (shown []topologies.ID) {
	taken := map[topologies.ID]bool{}
	take := func(ids ...topologies.ID) {
		for _, id := range ids {
			if !taken[id] && len(shown) < maxRouters {
				taken[id] = true
				shown = append(shown, id)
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
	// The rest are found breadth first. When a component is exhausted, the search goes on in another.
	var candidate topologies.ID
	for next := 0; len(shown) < min(maxRouters, len(m.graph.Routers())); next++ {
		for next == len(shown) {
			take(candidate)
			candidate++
		}
		for _, n := range m.graph.Neighbours(shown[next]) {
			take(n.Router)
		}
	}
	return shown
}

// fit places the routers, and scales their layout to the picture.
func (m *mapBuilder) fit(shown []topologies.ID, maxHeight float64) {
	points, located := place(m.graph, shown)
	low, high := bounds(points)
	wide, tall := max(1e-9, real(high-low)), max(1e-9, imag(high-low))
	xScale := min((mapWidth-2*mapMargin)/wide, (maxHeight-2*mapMargin)/tall)
	yScale := xScale
	m.Note = "Routers are on their coordinates."
	if !located {
		m.Note = "The network has no coordinates, so routers are placed by their distance in hops."
		// The shape of such a layout means nothing, so it may be stretched to use the width.
		xScale = min((mapWidth-2*mapMargin)/wide, 1.8*xScale)
		xScale, yScale = min(xScale, 200), min(yScale, 200)
	}
	m.Height = math.Round(tall*yScale + 2*mapMargin)
	m.Size = tenths(max(2.2, min(9, 45/math.Sqrt(float64(len(shown))))))
	m.at = map[topologies.ID]point{}
	for i, id := range shown {
		x := mapWidth/2 + (real(points[i]-low)-wide/2)*xScale
		y := mapMargin + imag(high-points[i])*yScale
		m.at[id] = complex(tenths(x), tenths(y))
	}
}

// accusations returns when each link and each router was first accused.
func (m *mapBuilder) accusations() (links map[topologies.LinkID]string, routers map[topologies.ID]string) {
	links = map[topologies.LinkID]string{}
	routers = map[topologies.ID]string{}
	for _, b := range slices.Backward(m.Result.Blame) { // backwards, so that the earliest is written last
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

func (m *mapBuilder) addRouter(id topologies.ID, labelled bool, accused string) {
	r := mapRouter{
		X:       real(m.at[id]),
		Y:       imag(m.at[id]),
		Title:   m.label(id),
		End:     m.Experiment.IsEnd(id),
		Corrupt: slices.Contains(m.corrupt, id),
		Accused: accused,
	}
	r.Label = plot.Shorten(r.Title, 20)
	wantsLabel := labelled || r.End || r.Corrupt
	r.Crowded = !wantsLabel || slices.ContainsFunc(m.Routers, r.collides)
	if r.Crowded && len(m.Routers) > maxZoomedLabels {
		r.Label = ""
	}
	if at, deviated := m.timeline.deviated[id]; deviated {
		r.Deviated = instant(at)
		r.Title += fmt.Sprintf(", first deviated at %v", units.Round(at))
	}
	for _, o := range m.timeline.outages[id] {
		r.Down += instant(o.from) + " " + instant(cmp.Or(o.until, math.MaxInt64)) + " "
	}
	m.Has.Corrupt = m.Has.Corrupt || r.Corrupt
	m.Has.Down = m.Has.Down || r.Down != ""
	m.Routers = append(m.Routers, r)
}

func (m *mapBuilder) addPaths() {
	uses := slices.SortedFunc(maps.Values(m.timeline.paths), func(a, b *pathUse) int {
		return cmp.Or(b.attempts-a.attempts, cmp.Compare(a.first, b.first), slices.Compare(a.path, b.path))
	})
	m.MorePaths = max(0, len(uses)-pathsShown)
	uses = uses[:min(len(uses), pathsShown)]
	slices.SortStableFunc(uses, func(a, b *pathUse) int { return cmp.Compare(a.first, b.first) })
	for _, use := range uses {
		p := mapPath{
			Routers:  m.describe(use.path),
			Attempts: use.attempts,
			First:    units.Round(use.first),
			Last:     units.Round(use.last),
		}
		for _, id := range use.path {
			if at, shown := m.at[id]; shown {
				p.Points += fmt.Sprintf("%g,%g ", real(at), imag(at))
			}
		}
		m.Paths = append(m.Paths, p)
	}
}
