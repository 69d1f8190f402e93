package dv

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"byzlab/router"
	"byzlab/topologies"
)

// noLoop is what the protocol aims at. A lie breaks it, and so can a count to infinity.
var noLoop = router.Property{
	Name:    "no-loop",
	Meaning: "No router forwards the same copy of a packet twice.",
	New: func(run router.Run) router.Judge {
		return &loopJudge{graph: run.Graph, journeys: map[router.Attempt]*journey{}}
	},
}

// A loopJudge finds loops by counting, since a replay looks just like the packet that it copies. If a router sent a
// packet more often than there were copies of it, some copy came round again.
//
// Each count follows from one router's facts, so the order among routers does not matter.
type loopJudge struct {
	graph    *topologies.Graph
	journeys map[router.Attempt]*journey
}

// A journey is what became of one data packet and its copies.
type journey struct {
	copies int                   // the source's packet is the first
	held   map[topologies.ID]int // the copies that a router has received, and still has
	sent   map[topologies.ID]int
}

func (j *loopJudge) Observe(f router.Fact) {
	if f.Attempt.Sequence == 0 {
		return // it is not about a data packet
	}
	switch f.Kind {
	case router.FactReceive:
		j.journey(f.Attempt).held[f.Router]++
	case router.FactSend:
		j.journey(f.Attempt).send(f.Router)
	case router.FactDeliver, router.FactDiscard:
		j.journey(f.Attempt).release(f.Router)
	default:
	}
}

func (j *loopJudge) journey(a router.Attempt) *journey {
	if j.journeys[a] == nil {
		j.journeys[a] = &journey{held: map[topologies.ID]int{}, sent: map[topologies.ID]int{}}
	}
	return j.journeys[a]
}

// send counts a new copy if the router has none to pass on.
func (j *journey) send(from topologies.ID) {
	if j.held[from] == 0 {
		j.copies++
	}
	j.release(from)
	j.sent[from]++
}

func (j *journey) release(at topologies.ID) { j.held[at] = max(0, j.held[at]-1) }

// loop returns the routers that sent the packet more often than there were copies, in order.
func (j *journey) loop() []topologies.ID {
	senders := slices.Sorted(maps.Keys(j.sent))
	return slices.DeleteFunc(senders, func(id topologies.ID) bool { return j.sent[id] <= j.copies })
}

func (j *loopJudge) Ruling() router.Ruling {
	var ruling router.Ruling
	packets := 0
	for _, attempt := range slices.SortedFunc(maps.Keys(j.journeys), compareAttempts) {
		journey := j.journeys[attempt]
		if journey.copies > 0 {
			packets++
		}
		if routers := journey.loop(); len(routers) > 0 {
			text := fmt.Sprintf("a packet went round a loop through %s", j.graph.Name(routers[0]))
			violation := router.Violation{Text: text, Routers: routers, Attempt: attempt}
			ruling.Violations = append(ruling.Violations, violation)
		}
	}
	if packets == 0 {
		ruling.Doubt = "no data packet was sent"
	}
	ruling.Summary = fmt.Sprintf("no loop in the journeys of %d packets", packets)
	return ruling
}

func compareAttempts(a, b router.Attempt) int {
	return cmp.Or(
		cmp.Compare(a.Source, b.Source),
		cmp.Compare(a.Destination, b.Destination),
		cmp.Compare(a.Epoch, b.Epoch),
		cmp.Compare(a.Sequence, b.Sequence),
	)
}
