package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"byzlab/internal/base/plot"
	"byzlab/internal/base/units"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

const (
	maxColumns = 11 // beyond it, relays share lifelines
	maxEvents  = 120

	// Sizes in the picture.
	timeColumn  = 84.0
	chartTop    = 52.0
	rowHeight   = 25.0
	letterWidth = 6.4
)

// A chart is a message sequence chart. Time runs down it in order, and not to scale.
type chart struct {
	Width, Height float64
	Lifelines     []lifeline
	Times         []caption
	Arrows        []arrow
	Timers        []timerBar
	Notes         []note
	// Packets has the content of the arrows, for a program. It may be nil.
	Packets *packetTable

	column map[topologies.ID]int // each router's index into Lifelines
	end    time.Duration         // the last event's time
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
	// Lie says that a fault has changed or made the packet.
	Lie bool
}

// Angle is that of the arrow's head, in degrees.
func (a arrow) Angle() float64 { return tenths(math.Atan2(a.Y2-a.Y1, a.X2-a.X1) * 180 / math.Pi) }

type timerBar struct{ X, Y, Height float64 }

// A noteKind is a class of the page's style.
type noteKind string

const (
	ordinary   noteKind = "ordinary"
	deviation  noteKind = "deviation"
	accusation noteKind = "accusation"
	expiry     noteKind = "timer"
)

type note struct {
	caption
	Width float64
	Kind  noteKind
}

// A flight is a packet that has been sent, until it is received.
type flight struct {
	direction
	attempt router.Attempt
	kind    router.PacketKind
}

// A chartBuilder lays out a chart from the top down, one event at a time.
type chartBuilder struct {
	runReport
	chart
	spacing float64 // between lifelines
	y       float64 // of the current row
	rows    []row
	// busy says that the current row has a note, so the next needs a row of its own.
	busy     bool
	inFlight map[flight][]int // indices into Arrows, oldest first
	streams  int
}

// A row is a line of the chart. It shows what one router did at one time.
type row struct {
	router topologies.ID
	time   time.Duration
	y      float64
}

// chart draws the events that concern some attempts. It returns nil if there are none.
// tabled has it list a program's packets too.
func (r runReport) chart(events []trace.Event, attempts []router.Attempt, tabled bool) *chart {
	events = eventsOf(events, attempts)
	if len(events) == 0 {
		return nil
	}
	c := &chartBuilder{runReport: r, y: chartTop, inFlight: map[flight][]int{}}
	c.end = events[len(events)-1].Time
	if tabled {
		c.Packets = newPacketTable("P")
	}
	sameStream := func(a, b router.Attempt) bool { return a.Stream == b.Stream }
	c.streams = len(slices.CompactFunc(slices.Clone(attempts), sameStream))
	c.addLifelines(events)
	events = slices.DeleteFunc(events, c.hidden)
	shown := firstAndLast(events, maxEvents)
	// A flood can involve every router, and then only showing fewer events keeps the chart narrow.
	for len(c.Lifelines) > 2*maxColumns {
		shown = firstAndLast(events, len(shown)*3/4)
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

func (c *chartBuilder) skip(events int) {
	c.y += 1.5 * rowHeight
	text := fmt.Sprintf("⋮ %d events are left out", events)
	c.Notes = append(c.Notes, note{caption{c.Width / 2, c.y, text}, 190, ordinary})
	c.y += rowHeight / 2
	c.busy = true
	clear(c.inFlight)
}

// inCurrentRow reports whether an event has the current row's router and time.
func (c *chartBuilder) inCurrentRow(e *trace.Event) bool {
	if len(c.rows) == 0 {
		return false
	}
	current := c.rows[len(c.rows)-1]
	return current.router == e.Router && current.time == e.Time
}

// newRow starts a row for an event. Its time is written only if it differs from that of the row above.
func (c *chartBuilder) newRow(e *trace.Event) {
	c.y += rowHeight
	if len(c.rows) == 0 || c.rows[len(c.rows)-1].time != e.Time {
		c.Times = append(c.Times, caption{timeColumn - 10, c.y, fmt.Sprintf("%.1f ms", milliseconds(e.Time))})
	}
	c.rows = append(c.rows, row{e.Router, e.Time, c.y})
	c.busy = false
}

func (c *chartBuilder) annotate(e *trace.Event, kind noteKind, text string) {
	c.newRow(e)
	width := math.Round(float64(len([]rune(text)))*letterWidth + 14)
	c.Width = max(c.Width, timeColumn+width+4)
	x := max(timeColumn+width/2, min(c.x(e.Router), c.Width-width/2-2))
	c.Notes = append(c.Notes, note{caption{x, c.y, text}, width, kind})
	c.busy = true
}

func (c *chartBuilder) add(e *trace.Event) {
	if e.Timer > 0 && !c.inCurrentRow(e) {
		c.expire(e)
	}
	switch e.Kind {
	case trace.Send:
		c.send(e)
	case trace.Receive:
		c.receive(e)
	case trace.LinkDrop:
		if key := (flight{direction{e.Router, e.Peer}, e.Attempt, e.Packet}); len(c.inFlight[key]) > 0 {
			c.inFlight[key] = c.inFlight[key][:len(c.inFlight[key])-1]
		}
		c.y += rowHeight / 4
		reason := plot.Shorten(string(e.Reason), 24)
		c.annotate(e, deviation, fmt.Sprintf("✕ the link to %s loses it (%s)", c.short(e.Peer), reason))
	default:
		if kind, text := c.narrate(e); text != "" {
			c.annotate(e, kind, text)
		}
	}
}

// expire draws a bar from the row in which the timer was set.
func (c *chartBuilder) expire(e *trace.Event) {
	c.annotate(e, expiry, fmt.Sprintf("timer of %v runs out", units.Round(e.Timer)))
	setAt := e.Due() - e.Timer
	i := slices.IndexFunc(c.rows, func(r row) bool { return r.router == e.Router && r.time >= setAt })
	if i >= 0 {
		c.Timers = append(c.Timers, timerBar{c.x(e.Router), c.rows[i].y, c.y - c.rows[i].y})
	}
}

// send draws a packet as lost. If it arrives, receive completes the arrow.
func (c *chartBuilder) send(e *trace.Event) {
	if !c.inCurrentRow(e) {
		c.newRow(e)
	}
	rowHasArrow := len(c.Arrows) > 0 && c.Arrows[len(c.Arrows)-1].Y1 == c.y
	if c.busy || rowHasArrow {
		c.y += 0.7 * rowHeight
		c.busy = false
	}
	from, to := c.x(e.Router), c.x(e.Peer)
	a := arrow{
		X1:   from,
		Y1:   c.y,
		X2:   from + math.Copysign(0.6*c.spacing, to-from),
		Y2:   c.y + rowHeight/2,
		Kind: e.Packet.String(),
		Lost: true,
	}
	label := fmt.Sprintf("%s %d", strings.ToUpper(cmp.Or(e.Packet.String(), "packet")), e.Attempt.Sequence)
	if c.Packets != nil {
		if row := c.addPacket(c.Packets, e); row != nil {
			label += " · " + row.Name
			a.Lie = row.Lie()
		}
	}
	a.Label = caption{(a.X1 + a.X2) / 2, c.y, label}
	key := flight{direction{e.Router, e.Peer}, e.Attempt, e.Packet}
	c.inFlight[key] = append(c.inFlight[key], len(c.Arrows))
	c.Arrows = append(c.Arrows, a)
}

func (c *chartBuilder) receive(e *trace.Event) {
	c.newRow(e)
	key := flight{direction{e.Peer, e.Router}, e.Attempt, e.Packet}
	if len(c.inFlight[key]) == 0 { // its sending was left out
		return
	}
	a := &c.Arrows[c.inFlight[key][0]]
	c.inFlight[key] = c.inFlight[key][1:]
	a.X2, a.Y2 = c.x(e.Router), c.y
	a.Lost = false
	// The label lies this fraction of the way along the arrow.
	along := min(0.5, 0.55*c.spacing/math.Abs(a.X2-a.X1))
	if a.Y2-a.Y1 > 1.5*rowHeight { // a note may lie across its middle
		along = 1 - min(0.3, 30/math.Abs(a.X2-a.X1))
	}
	a.Label.X = tenths(a.X1 + along*(a.X2-a.X1))
	a.Label.Y = tenths(a.Y1 + along*(a.Y2-a.Y1) - 7)
}

// A direction is one way along a link.
type direction struct{ from, to topologies.ID }
