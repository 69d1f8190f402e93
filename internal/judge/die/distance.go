package die

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"byzlab/internal/base/pqueue"
	judge "byzlab/internal/judge"
	"byzlab/internal/judge/datagram"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// Distance is the promise that NewDistance judges.
var Distance = experiment.Promise{
	Property: "distance",
	Meaning:  "A new connection takes the path that is the cheapest by the advertised loads.",
}

// distance holds if each connection begins on a path that can be the cheapest by what its source had heard.
//
// The trace does not say which advertisement a control packet carries. So each link has a range of loads: from the
// latest advertisement that must have reached the source, to the latest that may have.
type distance struct {
	flooding datagram.Control
	// issued waits for the end of the run, since only then are all lost packets and crashes known.
	issued map[topologies.ID][]advertisement
	begun  map[router.Request]bool
	firsts []*history.Attempt
}

type advertisement struct {
	at    time.Duration
	loads []float64
}

// NewDistance returns the judge of Distance.
func NewDistance() judge.Judge {
	return &distance{issued: map[topologies.ID][]advertisement{}, begun: map[router.Request]bool{}}
}

func (d *distance) Observe(h *history.History, e *trace.Event) {
	d.flooding.Observe(h, e)
	if e.Kind == Advertise {
		d.issued[e.Router] = append(d.issued[e.Router], advertisement{e.Time, e.Weights[len(e.Weights)/2:]})
	}
	if a := h.Latest.Attempt; a != nil && a.Message.Accepted && a.NamesPath() && !d.begun[connectionOf(a.Message)] {
		d.begun[connectionOf(a.Message)] = true
		d.firsts = append(d.firsts, a)
	}
}

func (d *distance) Ruling(h *history.History) judge.Ruling {
	slices.SortFunc(d.firsts, history.CompareAttempts)
	r := datagram.Begin(h, len(d.firsts))
	begun := len(d.firsts)
	d.firsts = slices.DeleteFunc(d.firsts, func(a *history.Attempt) bool { return h.Misled(a.Sent) })
	if len(d.firsts) == 0 && begun > 0 {
		r.NotApplicable = "a router attacked the advertisements, which nobody signs"
	}
	for _, a := range d.firsts {
		v := d.viewOf(h, a)
		if taken, best := v.leastCost(a.Path), v.cheapest(a.Ends()); judge.Exceeds(taken, best) {
			what := fmt.Sprintf("its flow began on %s, which was at least %.4g times as dear as another path",
				h.DescribePath(a.Path), taken/best)
			r.Violated.Add(judge.AboutAttempt(h, a, a.Path, what))
		}
	}
	r.Held = fmt.Sprintf("each connection (%d) began on a path that its source could take for the cheapest",
		len(d.firsts))
	return r
}

// A view is what a source may have believed of the loads when it chose a path.
type view struct {
	*history.History
	// candidates has the advertisements of each router that the source may have held.
	candidates [][]advertisement
	// sure says that it held one of them, which had not expired.
	sure []bool
}

func (d *distance) viewOf(h *history.History, a *history.Attempt) view {
	routers, lifetime := len(h.Graph.Routers()), h.Protocol().LinkState.Lifetime
	v := view{h, make([][]advertisement, routers), make([]bool, routers)}
	hops := h.Graph.HopsFrom(a.ID.Source)
	// An advertisement ages by the delays of the links that it crosses, which a fault may have shortened.
	oldest := a.Sent - lifetime + time.Duration(routers)*h.LongestHop + h.ClockError
	for id, issued := range d.issued {
		before := func(t time.Duration) int {
			return sort.Search(len(issued), func(i int) bool { return issued[i].at >= t })
		}
		flooding := time.Duration(hops[id])*h.Header.Delta + h.ClockError
		from, until := before(a.Sent-flooding)-1, before(a.Sent+h.ClockError+1)
		if from >= 0 && hops[id] >= 0 {
			since := issued[from].at
			heard := d.flooding.During(h, since, a.Sent) == datagram.Unexcused &&
				!datagram.AnyDown(h, since-datagram.Lull(h), a.Sent)
			v.sure[id] = heard && since > oldest
			if !heard {
				from = 0
			}
		}
		v.candidates[id] = issued[max(0, from):until]
	}
	return v
}

// costs returns the least and the most that the source may have taken a link to cost. The link is given by its place
// among a router's neighbours.
func (v view) costs(id topologies.ID, link int) (least, most float64) {
	const (
		idleLoad  = 0.01
		unlimited = 1e10
	)
	if v.sure[id] {
		least = math.Inf(1)
	}
	for _, ad := range v.candidates[id] {
		least = min(least, ad.loads[link])
		most = max(most, ad.loads[link])
	}
	rate := cmp.Or(v.Graph.Links()[v.Graph.Neighbours(id)[link].Link].From(id).Rate, unlimited)
	return max(least, idleLoad) / rate, max(most, idleLoad) / rate
}

func (v view) leastCost(path topologies.Path) (sum float64) {
	for i := range path.Hops() {
		isNext := func(n topologies.Neighbour) bool { return n.Router == path[i+1] }
		if link := slices.IndexFunc(v.Graph.Neighbours(path[i]), isNext); link >= 0 {
			least, _ := v.costs(path[i], link)
			sum += least
		}
	}
	return sum
}

type reach struct {
	cost   float64
	router topologies.ID
}

func (a reach) Before(b reach) bool { return a.cost < b.cost }

// cheapest returns the most that the source may have taken its best path to cost.
func (v view) cheapest(ends history.Ends) float64 {
	var frontier pqueue.Queue[reach]
	frontier.Push(reach{0, ends[0]})
	done := make([]bool, len(v.Graph.Routers()))
	for frontier.Len() > 0 {
		here := frontier.Pop()
		if here.router == ends[1] {
			return here.cost
		}
		if done[here.router] {
			continue
		}
		done[here.router] = true
		for link, n := range v.Graph.Neighbours(here.router) {
			_, most := v.costs(here.router, link)
			frontier.Push(reach{here.cost + most, n.Router})
		}
	}
	return math.Inf(1)
}
