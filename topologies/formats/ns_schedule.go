package formats

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"byzlab/internal/base/pqueue"
	"byzlab/internal/base/tcl"
	"byzlab/internal/base/units"
)

// maxNSEvents bounds both the events of a script and the changes that they make to pairs of nodes.
const maxNSEvents = 1_000_000

// An nsSchedule has the scripts that are to run once the network is built.
type nsSchedule struct {
	pending pqueue.Queue[nsEvent]
	count   int
	playing bool
	now     time.Duration
	idle    int // timelines that have not been started
}

type nsEvent struct {
	at          time.Duration
	order, line int
	script      string
}

func (e nsEvent) Before(other nsEvent) bool {
	return e.at < other.at || (e.at == other.at && e.order < other.order)
}

func (r *nsReader) event(args []string) (nsEvent, error) {
	if err := nsNeeds(args, 2, math.MaxInt, `$ns at TIME "$link down"`); err != nil {
		return nsEvent{}, err
	}
	r.tcl.Charge(nsObjectSteps + nsQuantitySteps + len(args[0]))
	at, err := parseNSTime(args[0])
	return nsEvent{at: at, line: r.tcl.Line(), script: strings.Join(args[1:], " ")}, err
}

func (r *nsReader) at(args []string) error {
	if len(args) > 0 && strings.EqualFold(args[0], "swapout") {
		r.noteSkipped("events at swapout")
		return nil
	}
	e, err := r.event(args)
	if err != nil {
		return err
	}
	// A procedure that samples or logs would schedule itself for ever, so an event may only schedule objects' methods.
	if r.schedule.playing && r.subject(e) == nil {
		r.noteSkipped("events that schedule procedures")
		return nil
	}
	return r.enqueue(e)
}

func (r *nsReader) enqueue(e nsEvent) error {
	s := &r.schedule
	s.count++
	if s.count > maxNSEvents {
		return nsLimit(maxNSEvents, "events")
	}
	if e.at > units.MaxDuration {
		return errors.New("the event is later than 30 days")
	}
	r.tcl.Charge(nsObjectSteps)
	e.at = max(e.at, s.now)
	e.order = s.count
	s.pending.Push(e)
	return nil
}

// failLinkAt is how ns-2 takes a link down and up.
func (r *nsReader) failLinkAt(args []string) error {
	if len(args) == 3 {
		r.noteSkipped("failures of nodes")
		return nil
	}
	if err := nsNeeds(args, 4, 4, "$ns rtmodel-at TIME down NODE NODE"); err != nil {
		return err
	}
	s, _, err := r.linkFrom(args[2:])
	if err != nil {
		return err
	}
	return r.at([]string{args[0], r.register("tblink-l", s), tcl.Quote(args[1])})
}

// subject returns the object that an event starts with, or nil.
func (r *nsReader) subject(e nsEvent) nsObject {
	script := strings.TrimSpace(e.script)
	if end := strings.IndexAny(script, " \t\n"); end >= 0 {
		script = script[:end]
	}
	return r.objects[script]
}

func (r *nsReader) playEvents() error {
	s := &r.schedule
	s.playing = true
	for s.pending.Len() > 0 {
		e := s.pending.Pop()
		s.now = e.at
		if err := r.play(e); err != nil {
			return err
		}
	}
	if s.idle > 0 {
		r.noteSkipped("timelines that no event starts")
	}
	return nil
}

// play runs one event. It forgives the errors of events that cannot concern the network.
func (r *nsReader) play(e nsEvent) error {
	_, err := r.tcl.Eval(e.script, e.line)
	failure, failed := errors.AsType[*tcl.Error](err)
	if !failed || failure.Kind == tcl.Limit {
		return err
	}
	switch r.subject(e).(type) {
	case nsIgnored, *nsNode:
		// Emulab passes such an event on as text, and it may be for a shell.
		return nil
	case nil:
		// Procedures that end a run close files and start viewers.
		if failure.Kind == tcl.UnknownCommand {
			r.noteSkipped(fmt.Sprintf("the rest of an event from line %d", failure.Line))
			return nil
		}
	}
	return err
}

// An nsTimeline has events whose times count from when it is started.
type nsTimeline struct {
	events  []nsEvent
	started bool
}

func (t *nsTimeline) call(r *nsReader, method string, args []string) (string, error) {
	switch method {
	case "at":
		e, err := r.event(args)
		if err == nil {
			t.events = append(t.events, e)
		}
		return "", err
	case "start", "run":
		if !t.started {
			t.started = true
			r.schedule.idle--
		}
		for _, e := range t.events {
			e.at += r.schedule.now
			if err := r.enqueue(e); err != nil {
				return "", err
			}
		}
		return "", nil
	}
	return r.skip("$timeline " + method)
}

// An nsGroup passes its events on to its links. Its other members mean nothing here.
type nsGroup struct{ segments []*nsSegment }

func (r *nsReader) addGroup(args []string) (string, error) {
	g := &nsGroup{}
	if _, err := g.call(r, "add", args); err != nil {
		return "", err
	}
	return r.create("tbgroup", g), nil
}

func (g *nsGroup) call(r *nsReader, method string, args []string) (string, error) {
	if method == "add" {
		names, err := r.tcl.Split(strings.Join(args, " "))
		for _, name := range names {
			if s, ok := r.objects[name].(*nsSegment); ok {
				g.segments = append(g.segments, s)
			}
		}
		return "", err
	}
	for _, s := range g.segments {
		if err := r.tcl.Spend(1); err != nil {
			return "", err
		}
		if _, err := s.call(r, method, args); err != nil {
			return "", err
		}
	}
	return "", nil
}
