package die

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"byzlab/internal/base/pqueue"
	"byzlab/router"
	"byzlab/topologies"
)

// A Routing is what the flow-level model compares.
type Routing string

// The routings.
const (
	ShortestPath Routing = "sp"       // fewest hops, for ever
	IdealMD      Routing = "md-ideal" // minimum distance, on the true loads
	StaleMD      Routing = "md"       // minimum distance, on the advertised loads
	Deceptive    Routing = "die"      // the same, with deceptive advertisements
)

// Routings lists the routings.
func Routings() []Routing { return []Routing{ShortestPath, IdealMD, StaleMD, Deceptive} }

// The paper's connections, and the queues that advertisements wait in.
const (
	meanBits       = 20e6
	accessRate     = 1e6
	starvationRate = 50e3
	packetBits     = 8 * 1000
	queuePackets   = 100
)

// A Model is the paper's evaluation: connections of random size between random
// routers share the links max-min fairly. It uses the routers' own advertiser,
// database and path choice.
type Model struct {
	// Graph must be connected, and its links must have rates.
	Graph *topologies.Graph
	router.LinkState
	// Load is what each router offers, in bits a second.
	Load float64
	// Duration is measured after a warm-up of a quarter of it.
	Duration time.Duration
	Seed     uint64
	// Sample, if it is set, is told the number of connections on the first router's first link.
	// It is called Samples times in Duration, and the calls are numbered from 1.
	Sample  func(number, connections int)
	Samples int
}

// An Evaluation is what a Model measured.
type Evaluation struct {
	Connections int `json:"connections"`
	// Throughput is the mean rate of the connections that finished, in bits a second.
	Throughput float64 `json:"throughput"`
	// Starvation is the share of connections that were given up for want of bandwidth.
	Starvation float64 `json:"starvation"`
	// Flapping is the share of connections that took another path than the last between the same routers.
	Flapping float64 `json:"flapping"`
	// Occupancy is the mean number of connections on a link.
	Occupancy float64 `json:"occupancy"`
	// Swing is the standard deviation over time of a link's connections, averaged over links.
	Swing          float64 `json:"swing"`
	Advertisements int     `json:"advertisements"`
	Lost           int     `json:"advertisement_copies_lost"`
}

type connection struct {
	channels   []*channel
	bits, left float64
	rate       float64
	opened     time.Duration
}

// A scheduled is an event of the model. Events at the same time run in the order in which they were scheduled.
type scheduled struct {
	at    time.Duration
	order int
	do    func()
}

func (s scheduled) Before(t scheduled) bool {
	return cmp.Or(cmp.Compare(s.at, t.at), cmp.Compare(s.order, t.order)) < 0
}

// An evaluation is one run of a Model.
type evaluation struct {
	Model
	routing Routing
	// traffic draws the connections and nothing else, so that every routing meets the same ones. chance draws the rest.
	traffic, chance *rand.Rand
	now, warmUp     time.Duration
	agenda          pqueue.Queue[scheduled]
	events          int

	sharing
	databases []*database
	lastPaths map[[2]topologies.ID]topologies.Path

	result                     Evaluation
	finished, starved, repeats int
}

// Evaluate runs the model. One seed gives one result.
func (m Model) Evaluate(ctx context.Context, r Routing) (Evaluation, error) {
	e := &evaluation{
		Model:     m,
		routing:   r,
		traffic:   rand.New(rand.NewPCG(m.Seed, 1)),
		chance:    rand.New(rand.NewPCG(m.Seed, 2)),
		warmUp:    m.Duration / 4,
		sharing:   newSharing(m.Graph),
		lastPaths: map[[2]topologies.ID]topologies.Path{},
	}
	e.after(0, e.arrive)
	e.after(e.warmUp+m.Duration, func() {}) // so that no step goes past the end
	for i := 0; i < m.Samples && m.Sample != nil; i++ {
		at := e.warmUp + m.Duration/time.Duration(m.Samples)*time.Duration(i)
		e.after(at, func() { m.Sample(i+1, len(e.all[0].connections)) })
	}
	for id := range topologies.ID(len(m.Graph.Routers())) {
		e.databases = append(e.databases, newDatabase(m.Graph, m.Lifetime))
		if r == StaleMD || r == Deceptive {
			e.startAdvertising(id)
		}
	}
	for e.now < e.warmUp+m.Duration && ctx.Err() == nil {
		e.step()
	}
	e.result.Throughput /= float64(max(1, e.finished))
	e.result.Starvation = float64(e.starved) / float64(max(1, e.finished+e.starved))
	e.result.Flapping /= float64(max(1, e.repeats))
	e.result.Occupancy, e.result.Swing = e.occupancy()
	return e.result, context.Cause(ctx)
}

func (e *evaluation) after(delay time.Duration, do func()) {
	e.events++
	e.agenda.Push(scheduled{e.now + delay, e.events, do})
}

func duration(seconds float64) time.Duration {
	return time.Duration(math.Ceil(min(seconds, 1e8) * 1e9))
}

// step goes on to the next event or the next connection to finish, whichever is first.
func (e *evaluation) step() {
	until := e.agenda.Peek().at
	done := -1 // the index of the connection that finishes first
	for i, c := range e.active {
		if end := e.now + duration(c.left/c.rate); end < until {
			until, done = end, i
		}
	}
	e.transfer((until - e.now).Seconds(), e.now >= e.warmUp)
	e.now = until
	if done < 0 {
		e.agenda.Pop().do()
		return
	}
	if c := e.active[done]; c.opened >= e.warmUp {
		e.finished++
		e.result.Throughput += c.bits / (e.now - c.opened).Seconds()
	}
	e.close(done)
	e.share()
}

// arrive opens a connection between two random routers, and schedules the next arrival.
// While any link starves its connections, one of them is given up at random.
func (e *evaluation) arrive() {
	routers := len(e.Graph.Routers())
	from := e.traffic.IntN(routers)
	to := (from + 1 + e.traffic.IntN(routers-1)) % routers
	ends := [2]topologies.ID{topologies.ID(from), topologies.ID(to)}
	bits := 1 + e.traffic.ExpFloat64()*meanBits
	path := e.route(ends[0], ends[1])
	e.after(duration(e.traffic.ExpFloat64()*meanBits/e.Load/float64(routers)), e.arrive)
	if last := e.lastPaths[ends]; e.now >= e.warmUp {
		e.result.Connections++
		if last != nil {
			e.repeats++
			if !slices.Equal(last, path) {
				e.result.Flapping++
			}
		}
	}
	e.lastPaths[ends] = path
	e.open(&connection{bits: bits, left: bits, opened: e.now}, path)
	for starving := e.share(); starving != nil; starving = e.share() {
		victim := starving.connections[e.chance.IntN(len(starving.connections))]
		if victim.opened >= e.warmUp {
			e.starved++
		}
		e.close(slices.Index(e.active, victim))
	}
}

func (e *evaluation) route(from, to topologies.ID) topologies.Path {
	switch e.routing {
	case ShortestPath:
		// The paper picks one of the shortest paths at random, once and for all.
		if path := e.lastPaths[[2]topologies.ID{from, to}]; path != nil {
			return path
		}
		return e.Graph.CheapestPath(from, to, func(topologies.ID, int) float64 { return 1 + 1e-7*e.chance.Float64() })
	case IdealMD:
		trueLoad := func(id topologies.ID, link int) float64 { return float64(len(e.channels[id][link].connections)) }
		return minimumDistance(e.Graph, from, to, trueLoad)
	default:
		return e.databases[from].route(from, to, e.now)
	}
}

// startAdvertising gives each router's timers a random phase, as routers do not start together.
func (e *evaluation) startAdvertising(id topologies.ID) {
	a := newAdvertiser(e.LinkState, e.routing == Deceptive, id, 1, len(e.channels[id]))
	var every func(first, period time.Duration, wanted func([]float64) bool)
	every = func(first, period time.Duration, wanted func([]float64) bool) {
		e.after(first, func() {
			if loads := e.loads(id); wanted(loads) {
				e.result.Advertisements++
				e.flood(a.issue(loads), id, id)
			}
			every(period, period, wanted)
		})
	}
	every(time.Duration(e.chance.Int64N(int64(e.Update))), e.Update, func([]float64) bool { return true })
	every(time.Duration(e.chance.Int64N(int64(e.Poll))), e.Poll, a.triggered)
}

// flood delays and loses each copy as an M/M/1/k queue at its link's utilisation would: equations 1 and 2.
func (e *evaluation) flood(ad advertisement, at, from topologies.ID) {
	if e.databases[at].accept(ad, e.now) != "" {
		return
	}
	for i, n := range e.Graph.Neighbours(at) {
		if n.Router == from {
			continue
		}
		c := e.channels[at][i]
		waiting, loss := queueAt(c.utilisation())
		if e.chance.Float64() < loss {
			e.result.Lost++
			continue
		}
		delay := e.Graph.Links()[n.Link].From(at).Delay + duration(packetBits*waiting/c.capacity)
		aged := ad
		aged.age += delay
		e.after(delay, func() { e.flood(aged, n.Router, at) })
	}
}

// queueAt returns the mean number of packets ahead, and the probability of loss, in an M/M/1/k queue.
// At a utilisation ρ, the queue has length n with a probability in proportion to ρⁿ.
func queueAt(utilisation float64) (waiting, loss float64) {
	total, weight := 0.0, 1.0
	for n := range queuePackets + 2 {
		total += weight
		waiting += float64(n) * weight
		loss = weight // in the end, that of a full queue
		weight *= utilisation
	}
	return waiting / total, loss / total
}
