package die

import (
	"math"
	"slices"

	"byzlab/topologies"
)

// A channel is one direction of a link.
type channel struct {
	capacity    float64
	connections []*connection
	// While share runs, spare is the capacity that is left, and unfixed counts the connections that have no rate yet.
	spare   float64
	unfixed int
	// sum and squares integrate the number of connections over time.
	sum, squares float64
}

func (c *channel) utilisation() float64 { return min(1, 1-c.spare/c.capacity) }

// sharing divides the links among the connections of the flow-level model.
type sharing struct {
	graph    *topologies.Graph
	channels [][]*channel // by router, in the order of its neighbours
	all      []*channel
	active   []*connection
	measured float64 // seconds
}

func newSharing(g *topologies.Graph) sharing {
	s := sharing{graph: g, channels: make([][]*channel, len(g.Routers()))}
	for id := range s.channels {
		for _, n := range g.Neighbours(topologies.ID(id)) {
			rate := g.Links()[n.Link].From(topologies.ID(id)).Rate
			s.channels[id] = append(s.channels[id], &channel{capacity: rate, spare: rate})
		}
		s.all = append(s.all, s.channels[id]...)
	}
	return s
}

func (s *sharing) loads(id topologies.ID) []float64 {
	loads := make([]float64, len(s.channels[id]))
	for i, c := range s.channels[id] {
		loads[i] = float64(len(c.connections))
	}
	return loads
}

func (s *sharing) open(c *connection, path topologies.Path) {
	for i := range path.Hops() {
		ch := s.channels[path[i]][linkIndex(s.graph, path[i], path[i+1])]
		ch.connections = append(ch.connections, c)
		c.channels = append(c.channels, ch)
	}
	s.active = append(s.active, c)
}

// linkIndex returns a neighbour's place among a router's neighbours.
func linkIndex(g *topologies.Graph, id, neighbour topologies.ID) int {
	return slices.IndexFunc(g.Neighbours(id), func(n topologies.Neighbour) bool { return n.Router == neighbour })
}

func (s *sharing) close(index int) {
	c := s.active[index]
	for _, ch := range c.channels {
		ch.connections = slices.DeleteFunc(ch.connections, func(other *connection) bool { return other == c })
	}
	s.active = slices.Delete(s.active, index, index+1)
}

// share sets max-min fair rates, by fixing the rates of the tightest channel's connections first.
// It returns the tightest channel if its connections get less than starvationRate.
func (s *sharing) share() (starving *channel) {
	for _, ch := range s.all {
		ch.spare = ch.capacity
		ch.unfixed = len(ch.connections)
	}
	for _, c := range s.active {
		c.rate = 0
	}
	for {
		var tightest *channel
		rate := float64(accessRate)
		for _, ch := range s.all {
			if ch.unfixed > 0 && ch.spare/float64(ch.unfixed) < rate {
				tightest, rate = ch, ch.spare/float64(ch.unfixed)
			}
		}
		if tightest == nil {
			fix(s.active, rate)
			return starving
		}
		if rate < starvationRate && starving == nil {
			starving = tightest
		}
		fix(tightest.connections, rate)
	}
}

// fix gives a rate to those connections that have none yet.
func fix(connections []*connection, rate float64) {
	for _, c := range connections {
		if c.rate > 0 {
			continue
		}
		c.rate = rate
		for _, ch := range c.channels {
			ch.spare -= rate
			ch.unfixed--
		}
	}
}

// transfer lets time pass at the current rates.
func (s *sharing) transfer(seconds float64, measuring bool) {
	for _, c := range s.active {
		c.left = max(0, c.left-c.rate*seconds)
	}
	if !measuring {
		return
	}
	s.measured += seconds
	for _, ch := range s.all {
		n := float64(len(ch.connections))
		ch.sum += n * seconds
		ch.squares += n * n * seconds
	}
}

// occupancy returns the mean and the standard deviation over time of a link's connections, averaged over links.
func (s *sharing) occupancy() (mean, swing float64) {
	if s.measured == 0 {
		return 0, 0
	}
	for _, ch := range s.all {
		average := ch.sum / s.measured
		mean += average / float64(len(s.all))
		swing += math.Sqrt(max(0, ch.squares/s.measured-average*average)) / float64(len(s.all))
	}
	return mean, swing
}
