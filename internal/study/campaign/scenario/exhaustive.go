package scenario

import (
	"fmt"
	"math/bits"
	"slices"
	"sort"
	"strconv"
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/move"
	"byzlab/router"
	"byzlab/topologies"
)

// Limits on a campaign.
const (
	MaxRounds         = 1_000_000_000
	MaxExhaustiveHops = 12
)

// A Stage covers every set of up to Corrupt routers on every path of up to Hops.
// Each of them takes an action from Menu on up to Actions kinds of packet.
type Stage struct {
	Hops, Corrupt, Actions int
	Menu                   Menu
}

// Stages returns the default ones.
func Stages() []Stage {
	return []Stage{{8, 1, 3, Full}, {8, 2, 1, Full}, {4, 4, 1, Core}}
}

// An Exhaustive numbers every combination of its stages. A stage leaves out the sets of routers for which an earlier one does as much.
type Exhaustive struct {
	seed      uint64
	protocols []Protocol
	blocks    []block
	// Covers says exactly what the combinations are.
	Covers []string
	Rounds int
}

// A block is the combinations for one set of routers on one path.
type block struct {
	first, hops int
	corrupt     []topologies.ID // a router's number is its position
	choices     [][]strategy    // for each of them
}

// NewExhaustive counts the combinations.
func NewExhaustive(seed uint64, protocols []Protocol, stages []Stage, destination Destination) (*Exhaustive, error) {
	e := &Exhaustive{seed: seed, protocols: protocols}
	who := map[Destination]string{Never: "relays", Sometimes: "routers, among the relays and the destination", Always: "routers, one of them the destination"}
	for i, s := range stages {
		before, choices := e.Rounds, map[bool][]strategy{false: s.Menu.strategies(s.Actions, false), true: s.Menu.strategies(s.Actions, true)}
		for hops := 1; hops <= s.Hops; hops++ {
			for set := uint(1); set < 1<<hops; set++ {
				covers := func(other Stage) bool {
					return hops <= other.Hops && bits.OnesCount(set) <= other.Corrupt && other.Actions >= s.Actions && (other.Menu == Full || s.Menu == Core)
				}
				last := set>>(hops-1) == 1
				if slices.IndexFunc(stages, covers) != i || (last && destination == Never) || (!last && destination == Always) {
					continue
				}
				if err := e.addBlock(hops, set, choices); err != nil {
					return nil, err
				}
			}
		}
		e.Covers = append(e.Covers, fmt.Sprintf(
			"On paths of 1 to %d hops, each set of up to %d corrupt %s, unless an earlier line does as much for it. Each router acts on up to %d of ROUTE, ACK and SUSPECT, from the %s menu: %d combinations.",
			s.Hops, s.Corrupt, who[destination], s.Actions, s.Menu, e.Rounds-before))
	}
	if e.Rounds == 0 {
		return nil, fmt.Errorf("a path of one hop has no relay, so there is nothing to combine; raise hops")
	}
	for _, menu := range []Menu{Full, Core} {
		if slices.ContainsFunc(stages, func(s Stage) bool { return s.Menu == menu }) {
			e.Covers = append(e.Covers, menu.describe()...)
		}
	}
	e.Covers = append(e.Covers, "Each scenario has one message, 4 ms links and an honest way round. An action holds for every attempt. "+
		"A router signs with the keys of the farthest partner that could be the author. It hands a packet to the next partner on its way, "+
		"or else to one more corrupt router that is next to the whole path. A destination has the actions on the packets that it sees.")
	return e, nil
}

func (e *Exhaustive) addBlock(hops int, set uint, choices map[bool][]strategy) error {
	b, count := block{first: e.Rounds, hops: hops}, 1
	for position := 1; position <= hops; position++ {
		if set>>(position-1)&1 == 0 {
			continue
		}
		b.corrupt, b.choices = append(b.corrupt, topologies.ID(position)), append(b.choices, choices[position == hops])
		if count *= len(choices[position == hops]); e.Rounds+count > MaxRounds {
			return fmt.Errorf("this makes more than the limit of %d combinations; lower hops, corrupt or actions, or use the core menu", MaxRounds)
		}
	}
	e.blocks, e.Rounds = append(e.blocks, b), e.Rounds+count
	return nil
}

// Scenario returns one protocol's experiment for a combination.
func (e *Exhaustive) Scenario(protocol, round int, _ time.Duration) (*experiment.Experiment, error) {
	b := e.blocks[sort.Search(len(e.blocks), func(i int) bool { return e.blocks[i].first > round })-1]
	x := &experiment.Experiment{Script: experiment.Script{Seed: e.seed, Protocol: e.protocols[protocol].Protocol}}
	flow := experiment.NewFlow(0, topologies.ID(b.hops))
	flow.Messages, flow.Size = 1, 16
	x.Flows = []experiment.Flow{flow}

	fault, digits := experiment.NewFault(experiment.Byzantine, slices.Clone(b.corrupt)...), round-b.first
	for i, id := range b.corrupt {
		for _, m := range b.choices[i][digits%len(b.choices[i])] {
			m.Router, m.Partner = id, b.partner(i, m)
			m.On, m.Packet = inDialect(x.Protocol, m.On), inDialect(x.Protocol, m.Packet)
			if fault.Moves = append(fault.Moves, m); !slices.Contains(fault.Routers, m.Partner) {
				fault.Routers = append(fault.Routers, m.Partner)
			}
		}
		digits /= len(b.choices[i])
	}
	if len(fault.Moves) > 0 {
		x.Faults = []experiment.Fault{fault}
	}
	var err error
	x.Graph, err = b.graph(len(fault.Routers) > len(b.corrupt))
	return x, err
}

func (b block) outsider() topologies.ID { return topologies.ID(b.hops + 1) }

func (b block) partner(i int, m move.Move) topologies.ID {
	last, next := len(b.corrupt)-1, i-1
	if m.On == router.Route {
		next = i + 1
	}
	switch {
	case m.Do == move.Sign && m.Packet == router.Suspect && int(b.corrupt[last]) == b.hops:
		return b.corrupt[max(i, last-1)]
	case m.Do == move.Sign:
		return b.corrupt[last]
	case m.Do != move.Hand:
		return b.corrupt[i]
	case next < 0 || next > last:
		return b.outsider()
	}
	return b.corrupt[next]
}

// graph is the path, a costly link round it, and if it is wanted the outsider.
func (b block) graph(withOutsider bool) (*topologies.Graph, error) {
	var routers []topologies.Router
	var links []topologies.Link
	costly := func(a, b topologies.ID) {
		l := topologies.NewLink(a, b)
		l.Cost = 100
		links = append(links, l)
	}
	for id := range b.outsider() {
		if routers = append(routers, topologies.Router{Name: "p" + strconv.Itoa(int(id))}); id > 0 {
			links = append(links, topologies.NewLink(id-1, id))
		}
		if withOutsider {
			costly(id, b.outsider())
		}
	}
	if withOutsider {
		routers = append(routers, topologies.Router{Name: "x"})
	}
	if b.hops > 1 {
		costly(0, topologies.ID(b.hops))
	}
	return topologies.New(routers, links)
}
