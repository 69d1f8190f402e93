package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"byzlab/internal/base/plot"
	"byzlab/internal/base/units"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

const (
	maxColumns, maxEvents = 11, 120
	timeColumn, chartTop  = 84.0, 52.0
	rowHeight, letter     = 25.0, 6.4
)

// A chart is a message sequence chart. Time runs down it in order, and not to scale.
type chart struct {
	Width, Height float64
	Lifelines     []lifeline
	Times         []caption
	Arrows        []arrow
	Timers        []timerBar
	Notes         []note
}

type lifeline struct {
	X       float64
	Name    string
	Corrupt bool
	routers int // above 1, it stands for some that are left out
}

type caption struct {
	X, Y float64
	Text string
}

type arrow struct {
	X1, Y1, X2, Y2 float64
	Kind           string
	Label          caption
	Lost           bool
}

// Angle is that of the arrow's head, in degrees.
func (a arrow) Angle() float64 { return tenths(math.Atan2(a.Y2-a.Y1, a.X2-a.X1) * 180 / math.Pi) }

type timerBar struct{ X, Y, Height float64 }

// A noteKind is a class of the page's style.
type noteKind string

const (
	ordinary  noteKind = "ordinary"
	deviation noteKind = "deviation"
	verdict   noteKind = "accusation"
	expiry    noteKind = "timer"
)

type note struct {
	caption
	Width float64
	Kind  noteKind
}

// A flight is a packet that has been sent, until it is received.
type flight struct {
	way
	attempt router.Attempt
	kind    router.PacketKind
}

type charter struct {
	runReport
	chart
	column  map[topologies.ID]int
	spacing float64
	y       float64
	rows    []trace.Event // the first event of each
	rowY    []float64
	// busy says that the current row has a note, so the next needs a row of its own.
	busy    bool
	flying  map[flight][]int // indices into Arrows
	streams int
}

// chart draws those of some events that concern the attempts. It returns nil if there are none.
func (r runReport) chart(events []trace.Event, attempts []router.Attempt) *chart {
	events = concerning(events, attempts)
	if len(events) == 0 {
		return nil
	}
	c := &charter{runReport: r, y: chartTop, flying: map[flight][]int{}}
	c.streams = len(slices.CompactFunc(slices.Clone(attempts), func(a, b router.Attempt) bool { return a.Stream == b.Stream }))
	c.addLifelines(events)
	events = slices.DeleteFunc(events, c.hidden)
	shown := outline(events, maxEvents)
	// A flood can involve every router, and then fewer events must do.
	for len(c.Lifelines) > 2*maxColumns {
		shown = outline(events, len(shown)*3/4)
		c.addLifelines(shown)
	}
	for i := range shown {
		if i == len(shown)/2 && len(shown) < len(events) {
			c.skip(len(events) - len(shown))
		}
		if !c.hidden(shown[i]) {
			c.add(&shown[i])
		}
	}
	c.Height = c.y + 1.5*rowHeight
	return &c.chart
}

// addLifelines puts routers in the order of the paths. If they are too many, it joins those in a row that only passed packets on.
func (c *charter) addLifelines(events []trace.Event) {
	var order []topologies.ID
	notable := map[topologies.ID]bool{}
	after := func(earlier, id topologies.ID) {
		if i := slices.Index(order, earlier); !slices.Contains(order, id) {
			order = slices.Insert(order, cmp.Or(i+1, len(order)), id)
		}
	}
	for _, e := range events {
		if e.Kind == trace.Attempt {
			after(-1, e.Router)
			after(e.Router, e.Attempt.Destination)
			notable[e.Attempt.Destination] = true
		}
	}
	for _, e := range events {
		if after(-1, e.Router); e.Kind == trace.Send {
			after(e.Router, e.Peer)
		}
		notable[e.Router] = notable[e.Router] || e.Timer > 0 || (e.Kind != trace.Send && e.Kind != trace.Receive)
		if e.Kind == trace.Accuse {
			notable[e.Path[0]], notable[e.Path[1]] = true, true
		}
	}
	c.column, c.Lifelines = map[topologies.ID]int{}, nil
	corrupt := c.Experiment.Corrupt()
	for i, id := range order {
		if len(order) <= maxColumns || i == 0 || notable[id] || notable[order[i-1]] {
			c.Lifelines = append(c.Lifelines, lifeline{Name: plot.Shorten(c.label(id), 11), Corrupt: slices.Contains(corrupt, id)})
		}
		l := &c.Lifelines[len(c.Lifelines)-1]
		if c.column[id], l.routers = len(c.Lifelines)-1, l.routers+1; l.routers > 1 {
			l.Name, l.Corrupt = fmt.Sprintf("(%d routers)", l.routers), false
		}
	}
	c.spacing = math.Floor(max(90, min(190, (mapWidth-timeColumn)/float64(len(c.Lifelines)))))
	for i := range c.Lifelines {
		c.Lifelines[i].X = timeColumn + (float64(i)+0.5)*c.spacing
	}
	c.Width = max(520, timeColumn+float64(len(c.Lifelines))*c.spacing)
}

func (c *charter) x(id topologies.ID) float64 { return c.Lifelines[c.column[id]].X }

// hidden reports whether an event is a hop inside a joined lifeline.
func (c *charter) hidden(e trace.Event) bool {
	column, known := c.column[e.Peer]
	return (e.Kind == trace.Send || e.Kind == trace.Receive) && (!known || column == c.column[e.Router])
}

func (c *charter) skip(events int) {
	c.y += 1.5 * rowHeight
	c.Notes = append(c.Notes, note{caption{c.Width / 2, c.y, fmt.Sprintf("⋮ %d events are left out", events)}, 190, ordinary})
	c.y, c.busy = c.y+rowHeight/2, true
	clear(c.flying)
}

// advance starts a new row, unless the event is part of what the router is doing in the current one.
func (c *charter) advance(e *trace.Event, needsRoom bool) {
	var previous trace.Event
	if len(c.rows) > 0 {
		previous = c.rows[len(c.rows)-1]
	}
	continues := len(c.rows) > 0 && previous.Router == e.Router && previous.Time == e.Time
	if continues && !needsRoom && (!c.busy || e.Kind == trace.Send) && e.Kind != trace.Receive {
		return
	}
	if c.y += rowHeight; len(c.rows) == 0 || previous.Time != e.Time {
		c.Times = append(c.Times, caption{timeColumn - 10, c.y, fmt.Sprintf("%.1f ms", milliseconds(e.Time))})
	}
	c.rows, c.rowY, c.busy = append(c.rows, *e), append(c.rowY, c.y), false
}

func (c *charter) annotate(e *trace.Event, kind noteKind, text string) {
	c.advance(e, true)
	width := math.Round(float64(len([]rune(text)))*letter + 14)
	c.Width = max(c.Width, timeColumn+width+4)
	x := max(timeColumn+width/2, min(c.x(e.Router), c.Width-width/2-2))
	c.Notes, c.busy = append(c.Notes, note{caption{x, c.y, text}, width, kind}), true
}

func (c *charter) add(e *trace.Event) {
	if n := len(c.rows); e.Timer > 0 && (n == 0 || c.rows[n-1].Router != e.Router || c.rows[n-1].Time != e.Time) {
		c.expire(e)
	}
	switch e.Kind {
	case trace.Send:
		c.send(e)
	case trace.Receive:
		c.receive(e)
	case trace.LinkDrop:
		if key := (flight{way{e.Router, e.Peer}, e.Attempt, e.Packet}); len(c.flying[key]) > 0 {
			c.flying[key] = c.flying[key][:len(c.flying[key])-1]
		}
		c.y += rowHeight / 4
		c.annotate(e, deviation, fmt.Sprintf("✕ the link to %s loses it (%s)", c.short(e.Peer), plot.Shorten(string(e.Reason), 24)))
	default:
		if kind, text := c.narrate(e); text != "" {
			c.annotate(e, kind, text)
		}
	}
}

// expire draws a bar from the row in which the timer was set.
func (c *charter) expire(e *trace.Event) {
	c.annotate(e, expiry, fmt.Sprintf("timer of %v runs out", units.Round(e.Timer)))
	set := slices.IndexFunc(c.rows, func(row trace.Event) bool { return row.Router == e.Router && row.Time >= e.Due()-e.Timer })
	if set >= 0 {
		c.Timers = append(c.Timers, timerBar{c.x(e.Router), c.rowY[set], c.y - c.rowY[set]})
	}
}

// send draws a packet as lost, until it is seen to arrive.
func (c *charter) send(e *trace.Event) {
	c.advance(e, false)
	if last := len(c.Arrows) - 1; c.busy || (last >= 0 && c.Arrows[last].Y1 == c.y) {
		c.y, c.busy = c.y+0.7*rowHeight, false
	}
	from, to, y := c.x(e.Router), c.x(e.Peer), c.y
	label := fmt.Sprintf("%s %d", strings.ToUpper(cmp.Or(e.Packet.String(), "packet")), e.Attempt.Sequence)
	a := arrow{X1: from, Y1: y, X2: from + math.Copysign(0.6*c.spacing, to-from), Y2: y + rowHeight/2, Kind: e.Packet.String(), Lost: true}
	a.Label = caption{(a.X1 + a.X2) / 2, y, label}
	key := flight{way{e.Router, e.Peer}, e.Attempt, e.Packet}
	c.flying[key], c.Arrows = append(c.flying[key], len(c.Arrows)), append(c.Arrows, a)
}

func (c *charter) receive(e *trace.Event) {
	c.advance(e, false)
	key := flight{way{e.Peer, e.Router}, e.Attempt, e.Packet}
	if len(c.flying[key]) == 0 { // its sending was left out
		return
	}
	a := &c.Arrows[c.flying[key][0]]
	a.X2, a.Y2, a.Lost, c.flying[key] = c.x(e.Router), c.y, false, c.flying[key][1:]
	along := min(0.5, 0.55*c.spacing/math.Abs(a.X2-a.X1))
	if a.Y2-a.Y1 > 1.5*rowHeight { // a note may lie across its middle
		along = 1 - min(0.3, 30/math.Abs(a.X2-a.X1))
	}
	a.Label.X, a.Label.Y = tenths(a.X1+along*(a.X2-a.X1)), tenths(a.Y1+along*(a.Y2-a.Y1)-7)
}

// A way is one direction of a link.
type way struct{ from, to topologies.ID }
