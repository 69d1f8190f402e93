package die

import (
	"math"
	"time"

	"byzlab/router"
	"byzlab/topologies"
)

// An advertisement gives the connections on each link out of its origin, in the order of its neighbours.
type advertisement struct {
	origin   topologies.ID
	epoch    uint64
	sequence uint64
	age      time.Duration
	loads    []float64
}

// An advertiser decides when a router advertises, and what. The routers and the flow-level model share it.
type advertiser struct {
	router.LinkState
	deceptive bool
	self      topologies.ID
	epoch     uint64
	issued    uint64
	// stored holds the true loads at the last advertisement, and thresholds their running averages.
	stored, thresholds []float64
}

func newAdvertiser(settings router.LinkState, deceptive bool, self topologies.ID, epoch uint64, links int) *advertiser {
	return &advertiser{
		LinkState:  settings,
		deceptive:  deceptive,
		self:       self,
		epoch:      epoch,
		stored:     make([]float64, links),
		thresholds: make([]float64, links),
	}
}

// triggered reports whether a load has changed by more than the trigger since it was advertised.
func (a *advertiser) triggered(loads []float64) bool {
	for i, load := range loads {
		if math.Abs(load-a.stored[i]) > a.Trigger*a.stored[i] {
			return true
		}
	}
	return false
}

// issue makes the next advertisement, as in section IV-A. Under DIE, a link that is below its
// average load is advertised as nearer to that average, so that an idle moment does not attract every source.
func (a *advertiser) issue(loads []float64) advertisement {
	a.issued++
	// The paper's average starts at 0 and would need hundreds of advertisements to warm up. Start with the plain mean.
	memory := min(a.Alpha, 1-1/float64(a.issued))
	ad := advertisement{origin: a.self, epoch: a.epoch, sequence: a.issued, loads: make([]float64, len(loads))}
	for i, load := range loads {
		a.stored[i] = load
		a.thresholds[i] = memory*a.thresholds[i] + (1-memory)*load
		ad.loads[i] = load
		if a.deceptive && load <= a.thresholds[i] {
			ad.loads[i] = (1-a.Beta)*load + a.Beta*a.thresholds[i]
		}
	}
	return ad
}

// disowns reports whether an advertisement has this router's name, and is newer than any that it has issued.
// If it were stored, the router would take its own next ones for duplicates, and fall silent.
func (a *advertiser) disowns(ad advertisement) bool {
	return ad.origin == a.self && (ad.epoch > a.epoch || (ad.epoch == a.epoch && ad.sequence > a.issued))
}

// A database is one router's view of all loads. It holds one advertisement for each router.
type database struct {
	graph    *topologies.Graph
	lifetime time.Duration
	latest   map[topologies.ID]entry
}

type entry struct {
	advertisement
	expires time.Duration
}

func newDatabase(g *topologies.Graph, lifetime time.Duration) *database {
	return &database{g, lifetime, map[topologies.ID]entry{}}
}

// accept stores an advertisement, or says why it is not to be flooded further.
func (d *database) accept(ad advertisement, now time.Duration) router.Reason {
	switch old := d.latest[ad.origin]; {
	case ad.age >= d.lifetime:
		return router.TooOld
	case ad.epoch < old.epoch:
		return router.OldEpoch
	case ad.epoch == old.epoch && ad.sequence <= old.sequence:
		return router.Duplicate
	}
	d.latest[ad.origin] = entry{ad, now + d.lifetime - ad.age}
	return ""
}

// route returns the minimum-distance path. A link counts as idle if its advertisement has expired or never came.
func (d *database) route(from, to topologies.ID, now time.Duration) topologies.Path {
	return minimumDistance(d.graph, from, to, func(id topologies.ID, link int) float64 {
		if e := d.latest[id]; now < e.expires {
			return e.loads[link]
		}
		return 0
	})
}

// A loadFunc returns the connections on one link out of a router. link is an index into the router's neighbours.
type loadFunc func(id topologies.ID, link int) float64

// minimumDistance minimises the sum of 1/b, where a link's fair share b is its
// rate over its connections. Links with no rate count as equally fast.
func minimumDistance(g *topologies.Graph, from, to topologies.ID, load loadFunc) topologies.Path {
	const (
		idleLoad  = 0.01 // so that of two idle paths the shorter wins
		unlimited = 1e10
	)
	return g.CheapestPath(from, to, func(id topologies.ID, link int) float64 {
		rate := g.Links()[g.Neighbours(id)[link].Link].From(id).Rate
		if rate == 0 {
			rate = unlimited
		}
		return max(load(id, link), idleLoad) / rate
	})
}
