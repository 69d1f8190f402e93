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
	return []Stage{
		{Hops: 8, Corrupt: 1, Actions: 3, Menu: Full},
		{Hops: 8, Corrupt: 2, Actions: 1, Menu: Full},
		{Hops: 4, Corrupt: 4, Actions: 1, Menu: Core},
	}
}

// covers reports whether s tries all that another stage would for some number of corrupt routers on a path.
func (s Stage) covers(other Stage, hops, corrupt int) bool {
	return hops <= s.Hops && corrupt <= s.Corrupt &&
		s.Actions >= other.Actions && (s.Menu == Full || other.Menu == Core)
}

func (s Stage) describe(destination Destination, combinations int) string {
	var who string
	switch destination {
	case Never:
		who = "relays"
	case Sometimes:
		who = "routers, among the relays and the destination"
	case Always:
		who = "routers, one of them the destination"
	}
	const format = "On paths of 1 to %d hops, each set of up to %d corrupt %s, " +
		"unless an earlier line does as much for it. " +
		"Each router acts on up to %d of ROUTE, ACK and SUSPECT, from the %s menu: %d combinations."
	return fmt.Sprintf(format, s.Hops, s.Corrupt, who, s.Actions, s.Menu, combinations)
}

// commonRules describes what all stages have in common.
const commonRules = "Each scenario has one message, 4 ms links and an honest way round. " +
	"An action holds for every attempt. " +
	"A router signs with the keys of the farthest partner that could be the author. " +
	"It hands a packet to the next partner on its way, " +
	"or else to one more corrupt router that is next to the whole path. " +
	"A destination has the actions on the packets that it sees."

// An Exhaustive numbers every combination of its stages. A stage skips the sets of routers that an earlier one covers.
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
	first   int // the round of its first combination
	hops    int
	corrupt []topologies.ID // a router's number is its position
	choices [][]strategy    // for each of them
}

// NewExhaustive counts the combinations.
func NewExhaustive(seed uint64, protocols []Protocol, stages []Stage, destination Destination) (*Exhaustive, error) {
	e := &Exhaustive{seed: seed, protocols: protocols}
	for i, s := range stages {
		before := e.Rounds
		if err := e.addStage(s, stages[:i], destination); err != nil {
			return nil, err
		}
		e.Covers = append(e.Covers, s.describe(destination, e.Rounds-before))
	}
	if e.Rounds == 0 {
		return nil, fmt.Errorf("a path of one hop has no relay, so there is nothing to combine; raise hops")
	}
	for _, menu := range []Menu{Full, Core} {
		if slices.ContainsFunc(stages, func(s Stage) bool { return s.Menu == menu }) {
			e.Covers = append(e.Covers, menu.describe()...)
		}
	}
	e.Covers = append(e.Covers, commonRules)
	return e, nil
}

// addStage adds a block for each set of corrupt routers on each path. Bit i of a set is the router at position i + 1.
func (e *Exhaustive) addStage(s Stage, earlier []Stage, destination Destination) error {
	ofRelay := s.Menu.strategies(s.Actions, false)
	ofDestination := s.Menu.strategies(s.Actions, true)
	for hops := 1; hops <= s.Hops; hops++ {
		for set := uint(1); set < 1<<hops; set++ {
			size := bits.OnesCount(set)
			covered := slices.ContainsFunc(earlier, func(other Stage) bool { return other.covers(s, hops, size) })
			hasDestination := set>>(hops-1) == 1
			excluded := (hasDestination && destination == Never) || (!hasDestination && destination == Always)
			if size > s.Corrupt || covered || excluded {
				continue
			}
			if err := e.addBlock(hops, set, ofRelay, ofDestination); err != nil {
				return err
			}
		}
	}
	return nil
}

func (e *Exhaustive) addBlock(hops int, set uint, ofRelay, ofDestination []strategy) error {
	b := block{first: e.Rounds, hops: hops}
	count := 1
	for position := 1; position <= hops; position++ {
		if set>>(position-1)&1 == 0 {
			continue
		}
		choices := ofRelay
		if position == hops {
			choices = ofDestination
		}
		b.corrupt = append(b.corrupt, topologies.ID(position))
		b.choices = append(b.choices, choices)
		count *= len(choices)
		if e.Rounds+count > MaxRounds {
			return fmt.Errorf("this makes more than the limit of %d combinations; "+
				"lower hops, corrupt or actions, or use the core menu", MaxRounds)
		}
	}
	e.blocks = append(e.blocks, b)
	e.Rounds += count
	return nil
}

// Scenario returns one protocol's experiment for a combination.
func (e *Exhaustive) Scenario(protocol, round int, _ time.Duration) (*experiment.Experiment, error) {
	b := e.blocks[sort.Search(len(e.blocks), func(i int) bool { return e.blocks[i].first > round })-1]
	x := &experiment.Experiment{Script: experiment.Script{Seed: e.seed, Protocol: e.protocols[protocol].Protocol}}
	flow := experiment.NewFlow(0, topologies.ID(b.hops))
	flow.Messages = 1
	flow.Size = 16
	x.Flows = []experiment.Flow{flow}

	fault := experiment.NewFault(experiment.Byzantine, slices.Clone(b.corrupt)...)
	// The place in the block is a mixed-radix number. Each digit chooses one router's strategy.
	digits := round - b.first
	for i, id := range b.corrupt {
		for _, m := range b.choices[i][digits%len(b.choices[i])] {
			m.Router = id
			m.Partner = b.partner(i, m)
			m.On = inDialect(x.Protocol, m.On)
			m.Packet = inDialect(x.Protocol, m.Packet)
			fault.Moves = append(fault.Moves, m)
			if !slices.Contains(fault.Routers, m.Partner) {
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

// outsider is a corrupt router off the path. It takes the packets that are handed on when no partner is on their way.
func (b block) outsider() topologies.ID { return topologies.ID(b.hops + 1) }

// partner returns the router whose keys sign a move of the i-th corrupt router, or to which the move hands a packet.
func (b block) partner(i int, m move.Move) topologies.ID {
	last := len(b.corrupt) - 1
	next := i - 1 // an answer travels towards the source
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

// graph returns the path, a costly link that bypasses it, and the outsider if it is wanted.
func (b block) graph(withOutsider bool) (*topologies.Graph, error) {
	var routers []topologies.Router
	var links []topologies.Link
	costly := func(a, b topologies.ID) {
		l := topologies.NewLink(a, b)
		l.Cost = 100
		links = append(links, l)
	}
	for id := range b.outsider() {
		routers = append(routers, topologies.Router{Name: "p" + strconv.Itoa(int(id))})
		if id > 0 {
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
