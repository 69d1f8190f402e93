package formats

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"byzlab/internal/base/units"
	"byzlab/topologies"
)

// An nsSegment is a link or a LAN. A packet goes out by one of its ports and in by another.
type nsSegment struct {
	line  int
	ports []nsPort
	// members has the index of each node's port. Only a LAN has it.
	members map[*nsNode]int
	oneWay  bool
	states  []nsState // in order of time
}

// An nsPort is a node's place on a segment. On a LAN, out is the way to the switch and in the way from it.
// A link keeps each direction whole in out, so that nothing is rounded.
type nsPort struct {
	node         *nsNode
	out, in      topologies.Way
	cost         float64
	queue        int
	queueInBytes bool
}

// nsSettings chooses among the parts of a Way.
type nsSettings uint8

const (
	nsDelay nsSettings = 1 << iota
	nsRate
	nsLoss
)

func (which nsSettings) copy(to *topologies.Way, from topologies.Way) {
	if which&nsDelay != 0 {
		to.Delay = from.Delay
	}
	if which&nsRate != 0 {
		to.Rate = from.Rate
	}
	if which&nsLoss != 0 {
		to.Loss = from.Loss
	}
}

// setAcross sets the delay, the rate or the loss from node to node.
// On a LAN, half of a delay or a loss lies on the way to the switch, and half on the way from it.
func (p *nsPort) setAcross(which nsSettings, way topologies.Way, lan bool) {
	if lan {
		half := topologies.Way{Delay: way.Delay / 2, Rate: way.Rate, Loss: 1 - math.Sqrt(1-way.Loss)}
		which.copy(&p.in, half)
		way.Delay -= half.Delay
		way.Loss = half.Loss
	}
	which.copy(&p.out, way)
}

// nsWay returns the way from one port of a segment to another.
func nsWay(from, to *nsPort) topologies.Way {
	way, in := from.out, to.in
	way.Delay = min(way.Delay+in.Delay, units.MaxDuration)
	way.Rate = lowerRate(way.Rate, in.Rate)
	if in.Loss > 0 {
		// Rounding undoes the error of the square root, so a LAN has the loss that was written.
		const precision = 1e14
		way.Loss = math.Round((1-(1-way.Loss)*(1-in.Loss))*precision) / precision
	}
	if !from.queueInBytes {
		way.Queue = min(from.queue, topologies.MaxQueue)
	}
	return way
}

func nsLink(a, b *nsPort) topologies.Link {
	return topologies.Link{Cost: min(a.cost, b.cost)}.With(nsWay(a, b), nsWay(b, a))
}

func (s *nsSegment) isLAN() bool { return s.members != nil }

func (s *nsSegment) pairs(yield func(a, b *nsPort) bool) {
	for i := range s.ports {
		for j := i + 1; j < len(s.ports); j++ {
			if !yield(&s.ports[i], &s.ports[j]) {
				return
			}
		}
	}
}

// port returns nil if the node is not on the segment.
func (s *nsSegment) port(n *nsNode) *nsPort {
	i, found := s.members[n]
	if !s.isLAN() {
		i = slices.IndexFunc(s.ports, func(p nsPort) bool { return p.node == n })
		found = i >= 0
	}
	if !found {
		return nil
	}
	return &s.ports[i]
}

func (s *nsSegment) call(r *nsReader, method string, args []string) (string, error) {
	switch method {
	case "up", "down", "reset", "bandwidth", "delay", "plr":
		return "", r.change(s, method, args)
	case "cost":
		if r.schedule.playing {
			break
		}
		if err := nsNeeds(args, 1, 1, "$link cost NUMBER"); err != nil {
			return "", err
		}
		cost, err := parseNSCost(args[0])
		if err != nil {
			return "", err
		}
		r.tcl.Charge(len(s.ports))
		for i := range s.ports {
			s.ports[i].cost = cost
		}
		return "", nil
	}
	return r.skip("$link " + method)
}

func (r *nsReader) segment(name string) (*nsSegment, error) {
	switch object := r.objects[name].(type) {
	case *nsSegment:
		return object, nil
	case nsQueue:
		return object.segment, nil
	}
	return nil, fmt.Errorf("%.80q is not a link or a LAN", name)
}

func (r *nsReader) member(segment, node string) (*nsSegment, *nsPort, error) {
	s, err := r.segment(segment)
	if err != nil {
		return nil, nil, err
	}
	n, err := r.node(node)
	if err != nil {
		return nil, nil, err
	}
	port := s.port(n)
	if port == nil {
		return nil, nil, fmt.Errorf("node %.80q is not on %.80q", node, segment)
	}
	return s, port, nil
}

func (r *nsReader) testbedCommand(name string, args []string) (string, error) {
	if r.schedule.playing {
		return r.skip(name)
	}
	switch name {
	case "tb-set-link-loss", "tb-set-lan-loss":
		return "", r.setLoss(name, args)
	case "tb-set-link-simplex-params":
		return "", r.setPort(name, args, "LINK NODE DELAY BANDWIDTH LOSS")
	case "tb-set-lan-simplex-params":
		return "", r.setPort(name, args, "LAN NODE DELAY BANDWIDTH LOSS DELAY BANDWIDTH LOSS")
	case "tb-set-node-lan-params":
		return "", r.setPort(name, args, "NODE LAN DELAY BANDWIDTH LOSS")
	case "tb-set-node-lan-delay":
		return "", r.setPort(name, args, "NODE LAN DELAY")
	case "tb-set-node-lan-bandwidth":
		return "", r.setPort(name, args, "NODE LAN BANDWIDTH")
	case "tb-set-node-lan-loss":
		return "", r.setPort(name, args, "NODE LAN LOSS")
	}
	return r.skip(name)
}

func (r *nsReader) setLoss(name string, args []string) error {
	var s *nsSegment
	err := nsNeeds(args, 2, 3, name+" LINK LOSS")
	switch {
	case err != nil:
	case len(args) == 2:
		s, err = r.segment(args[0])
	default:
		s, _, err = r.linkFrom(args)
	}
	if err != nil {
		return err
	}
	var way topologies.Way
	if _, err := r.setting("LOSS", args[len(args)-1], &way); err != nil {
		return err
	}
	r.tcl.Charge(len(s.ports))
	for i := range s.ports {
		s.ports[i].setAcross(nsLoss, way, s.isLAN())
	}
	return nil
}

// setPort runs a command whose arguments are as usage lists them. First come a segment and a node, in either order.
// Then come the settings of the way out, and perhaps different ones for the way in.
func (r *nsReader) setPort(name string, args []string, usage string) error {
	const settingsPerWay = 3
	roles := strings.Fields(usage)
	if err := nsNeeds(args, len(roles), len(roles), name+" "+usage); err != nil {
		return err
	}
	node := slices.Index(roles, "NODE")
	s, port, err := r.member(args[1-node], args[node])
	if err != nil {
		return err
	}
	kind, segment := roles[1-node], args[1-node]
	if s.isLAN() != (kind == "LAN") {
		return fmt.Errorf("%s is for a %s, which %.80q is not", name, strings.Replace(kind, "LINK", "link", 1), segment)
	}
	changed := *port
	for i, role := range roles[2:] {
		var way topologies.Way
		which, err := r.setting(role, args[2+i], &way)
		if err != nil {
			return err
		}
		if i < settingsPerWay {
			which.copy(&changed.out, way)
		}
		if s.isLAN() {
			which.copy(&changed.in, way)
		}
	}
	*port = changed
	return nil
}
