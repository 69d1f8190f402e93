package formats

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"byzlab/internal/base/tcl"
	"byzlab/topologies"
)

// nsSimulator is $ns. All that it makes is in the reader.
type nsSimulator struct{}

func (nsSimulator) call(r *nsReader, method string, args []string) (string, error) {
	switch method {
	case "run":
		return "", nil
	case "now":
		return fmt.Sprint(r.schedule.now.Seconds()), nil
	case "at":
		return "", r.at(args)
	case "rtmodel-at":
		return "", r.failLinkAt(args)
	case "event-timeline":
		r.schedule.idle++
		return r.create("tbtl-tl", &nsTimeline{}), nil
	case "event-group":
		return r.addGroup(args)
	case "delay", "bandwidth":
		return "", r.changeBetween(method, args)
	}
	if r.schedule.playing {
		return r.skip("$ns " + method)
	}
	switch method {
	case "node", "bridge":
		return r.addNode()
	case "duplex-link", "simplex-link":
		return r.addLink(method, args)
	case "make-lan", "make-cloud", "newlan":
		return r.addLAN(args)
	case "link", "lanlink":
		return r.queueOf(method, args)
	case "cost", "queue-limit":
		return "", r.setDirection(method, args)
	case "make-simulated":
		if err := nsNeeds(args, 1, 1, "$ns make-simulated SCRIPT"); err != nil {
			return "", err
		}
		return r.tcl.Eval(args[0], r.tcl.Line())
	case "define-template-parameter":
		if err := nsNeeds(args, 2, 3, "$ns define-template-parameter NAME VALUE"); err != nil {
			return "", err
		}
		return r.tcl.Eval("set "+tcl.Quote(args[0])+" "+tcl.Quote(args[1]), r.tcl.Line())
	}
	return r.skip("$ns " + method)
}

func (r *nsReader) addLink(method string, args []string) (string, error) {
	if err := nsNeeds(args, 4, math.MaxInt, "$ns "+method+" NODE NODE BANDWIDTH DELAY DropTail"); err != nil {
		return "", err
	}
	if slices.Contains([]nsObject{r.objects[args[0]], r.objects[args[1]]}, nsObject(nsIgnored{})) {
		return r.skip("links to what is no node")
	}
	ends, err := r.ends(args)
	if err != nil {
		return "", err
	}
	way, err := r.way(args[3], args[2])
	if err != nil {
		return "", err
	}
	simplex := method == "simplex-link"
	if s := r.links[ends]; simplex && s != nil && s.oneWay && s.ports[1].node == ends[0] {
		// This is the way back of an earlier simplex link.
		s.oneWay = false
		s.ports[1].out = way
		return r.create("tblink-l", s), nil
	}
	s := &nsSegment{oneWay: simplex}
	if err := r.addSegment(s, ends[:], way); err != nil {
		return "", err
	}
	r.links[ends] = s
	r.links[[2]*nsNode{ends[1], ends[0]}] = s
	return r.create("tblink-l", s), nil
}

func (r *nsReader) addLAN(args []string) (string, error) {
	if err := nsNeeds(args, 3, math.MaxInt, `$ns make-lan "NODE NODE ..." BANDWIDTH DELAY`); err != nil {
		return "", err
	}
	names, err := r.tcl.Split(args[0])
	if err != nil {
		return "", err
	}
	way, err := r.way(args[2], args[1])
	if err != nil {
		return "", err
	}
	s := &nsSegment{members: map[*nsNode]int{}}
	var nodes []*nsNode
	for _, name := range names {
		if r.objects[name] == (nsIgnored{}) {
			r.noteSkipped("links to what is no node")
			continue
		}
		n, err := r.node(name)
		if err != nil {
			return "", err
		}
		if _, again := s.members[n]; !again {
			s.members[n] = len(nodes)
			nodes = append(nodes, n)
		}
	}
	if err := r.addSegment(s, nodes, way); err != nil {
		return "", err
	}
	return r.create("tblan-lan", s), nil
}

// addSegment connects some nodes. It checks the limit on links now, before a large LAN is expanded into its pairs.
func (r *nsReader) addSegment(s *nsSegment, nodes []*nsNode, way topologies.Way) error {
	pairs := int64(len(nodes)) * int64(len(nodes)-1) / 2
	if pairs > int64(topologies.MaxLinks-r.pairs) {
		return nsLimit(topologies.MaxLinks, "links; a LAN joins every pair of its members")
	}
	r.tcl.Charge(len(nodes) * nsObjectSteps / 2)
	s.line = r.tcl.Line()
	s.ports = make([]nsPort, len(nodes))
	for i, n := range nodes {
		s.ports[i] = nsPort{node: n, cost: 1}
		s.ports[i].setAcross(nsDelay|nsRate, way, s.isLAN())
	}
	r.pairs += int(pairs)
	r.segments = append(r.segments, s)
	return nil
}

// ends finds the nodes that the first two arguments name.
func (r *nsReader) ends(args []string) (ends [2]*nsNode, err error) {
	for i := 0; i < len(ends) && err == nil; i++ {
		ends[i], err = r.node(args[i])
	}
	return ends, err
}

// linkFrom finds the link between the nodes that the first two arguments name, and its port at the first.
func (r *nsReader) linkFrom(args []string) (*nsSegment, *nsPort, error) {
	ends, err := r.ends(args)
	if err != nil {
		return nil, nil, err
	}
	s := r.links[ends]
	if s == nil {
		return nil, nil, fmt.Errorf("there is no link between %.80q and %.80q", args[0], args[1])
	}
	return s, s.port(ends[0]), nil
}

func (r *nsReader) queueOf(method string, args []string) (name string, err error) {
	if err := nsNeeds(args, 2, 2, "$ns link NODE NODE, or $ns lanlink LAN NODE"); err != nil {
		return "", err
	}
	var q nsQueue
	if method == "link" {
		q.segment, q.port, err = r.linkFrom(args)
	} else {
		q.segment, q.port, err = r.member(args[0], args[1])
	}
	if err != nil {
		return "", err
	}
	return r.register("tbqueue", q), nil
}

func (r *nsReader) setDirection(method string, args []string) error {
	if err := nsNeeds(args, 3, 3, "$ns "+method+" NODE NODE NUMBER"); err != nil {
		return err
	}
	_, port, err := r.linkFrom(args)
	switch {
	case err != nil:
	case method == "cost":
		port.cost, err = parseNSCost(args[2])
	default:
		port.queue, err = parseNSQueue(args[2])
	}
	return err
}

// changeBetween changes one direction, or both if the last word is "duplex". An event always changes both.
func (r *nsReader) changeBetween(method string, args []string) error {
	if err := nsNeeds(args, 3, 4, "$ns "+method+" NODE NODE VALUE [duplex]"); err != nil {
		return err
	}
	s, port, err := r.linkFrom(args)
	if err != nil {
		return err
	}
	duplex := len(args) == 4 && strings.EqualFold(args[3], "duplex")
	if r.schedule.playing {
		if !duplex {
			r.draft.note("events of one direction applied to both")
		}
		return r.change(s, method, args[2:3])
	}
	var way topologies.Way
	which, err := r.setting(nsEventRoles[method], args[2], &way)
	if err != nil {
		return err
	}
	for i := range s.ports {
		if p := &s.ports[i]; duplex || p == port {
			which.copy(&p.out, way)
		}
	}
	return nil
}

// An nsQueue is one direction of a link, and also the queue that the script asks it for.
type nsQueue struct {
	segment *nsSegment
	port    *nsPort
}

func (q nsQueue) call(r *nsReader, method string, args []string) (result string, err error) {
	sets := func(attribute string) bool { return method == "set" && len(args) == 2 && args[0] == attribute }
	switch {
	case method == "queue":
		return r.create("tbqueue", q), nil
	case method == "up" || method == "down":
		return q.segment.call(r, method, args)
	case r.schedule.playing:
		r.noteSkipped("events of queues")
	case method == "cost" && len(args) == 1:
		q.port.cost, err = parseNSCost(args[0])
	case sets("limit_"):
		q.port.queue, err = parseNSQueue(args[1])
	case sets("queue-in-bytes_"):
		q.port.queueInBytes = args[1] != "0" && args[1] != "false"
		if q.port.queueInBytes {
			r.noteSkipped("queue limits in bytes")
		}
	default:
		r.noteSkipped("other settings of queues")
		return nsIgnored{}.call(r, method, args)
	}
	return "", err
}
