package report

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"byzlab/internal/spec/trace"
	"byzlab/topologies"
)

// A packetTable lists some packets of a program. Those with equal content share a row.
type packetTable struct {
	Rows []*packetRow
	// More counts the sendings that found no room.
	More int

	prefix    string // of the rows' names
	room      int    // in bytes of the trace
	byContent map[string]*packetRow
}

type packetRow struct {
	Name, Time, From, To string
	// Again counts its later sendings, by any router.
	Again           int
	Fields          []span
	Changes         []changeRow
	Garbled, Forged bool
}

// Lie reports whether a fault has made the packet what it is.
func (row *packetRow) Lie() bool { return row.Forged || row.Changes != nil }

func newPacketTable(prefix string) *packetTable {
	return &packetTable{prefix: prefix, room: 8 << 10, byContent: map[string]*packetRow{}}
}

// addPacket returns the row of a Send. That is nil if the trace lacks its content, or the table is full.
func (r runReport) addPacket(t *packetTable, e *trace.Event) *packetRow {
	content, present := e.Content()
	if !present {
		return nil
	}
	key := string(content.Fields)
	isLie := content.Forged || content.Changes != nil
	// A lie is listed under the router that told it, even if others have sent the same.
	if known := t.byContent[key]; known != nil && (!isLie || known.Lie()) {
		known.Again++
		return known
	}
	// Lies get some room beyond the others', as they matter most.
	if t.room < 0 && (!isLie || t.room < -4<<10) {
		t.More++
		return nil
	}
	t.room -= len(e.Detail)
	row := &packetRow{
		Name:    fmt.Sprint(t.prefix, len(t.Rows)+1),
		Time:    fmt.Sprintf("%.1f ms", milliseconds(e.Time)),
		From:    r.name(e.Router),
		To:      r.name(e.Peer),
		Fields:  spell(content.Fields, content.Changes),
		Changes: changeRows(content.Changes),
		Garbled: content.Garbled,
		Forged:  content.Forged,
	}
	t.byContent[key] = row
	t.Rows = append(t.Rows, row)
	return row
}

// packetTable lists some Sends in order of time. It returns nil if none has any content.
func (r runReport) packetTable(prefix string, sends []trace.Event) *packetTable {
	slices.SortStableFunc(sends, func(a, b trace.Event) int {
		return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(a.Router, b.Router), cmp.Compare(a.Peer, b.Peer))
	})
	t := newPacketTable(prefix)
	for i := range sends {
		r.addPacket(t, &sends[i])
	}
	if t.Rows == nil {
		return nil
	}
	return t
}

// A hearsay collects the control packets that may explain an incident: the last over each link to its routers, and
// each corrupt router's latest lie.
type hearsay struct {
	until time.Duration
	// routers is nil if the incident is about all.
	routers map[topologies.ID]int
	latest  map[direction]trace.Event
	lies    map[topologies.ID]trace.Event
}

func newHearsay(until time.Duration, routers map[topologies.ID]int) *hearsay {
	return &hearsay{until, routers, map[direction]trace.Event{}, map[topologies.ID]trace.Event{}}
}

func (h *hearsay) observe(e *trace.Event, isLie bool) {
	const mostLinks = 24
	if e.Time > h.until {
		return
	}
	if _, known := h.lies[e.Router]; isLie && (known || len(h.lies) < mostLinks) {
		h.lies[e.Router] = *e
	}
	way := direction{e.Router, e.Peer}
	_, concerned := h.routers[e.Peer]
	if _, known := h.latest[way]; known || ((concerned || h.routers == nil) && len(h.latest) < mostLinks) {
		h.latest[way] = *e
	}
}

func (h *hearsay) sends() (sends []trace.Event) {
	for _, lie := range h.lies {
		last := h.latest[direction{lie.Router, lie.Peer}]
		if last.Time != lie.Time || !slices.Equal(last.Detail, lie.Detail) {
			sends = append(sends, lie)
		}
	}
	for _, e := range h.latest {
		sends = append(sends, e)
	}
	return sends
}
