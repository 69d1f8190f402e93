package simtest

import (
	"slices"

	"byzlab/internal/dev/testkit"
	"byzlab/internal/family/builtin"
	"byzlab/router"
	"byzlab/topologies"
)

// A Rerouting gives the paths along which a router really sends a data packet, in place of the one that its protocol
// chose. Each starts as that one does, as far as the router. With none, the packet is lost.
type Rerouting func(c router.Config, p *router.Packet) []topologies.Path

// Of returns the Wrapper that puts the bug into a datagram protocol. Its reports stay those of a sound one.
func (r Rerouting) Of(t testkit.Failer, protocol string) Wrapper {
	t.Helper()
	definition, err := builtin.Catalog().Find(protocol)
	testkit.Must(t, err)
	return func(c router.Config, p router.Protocol) router.Protocol {
		return rerouted{p, reroutingEnv{config: c, codec: definition.Codec, paths: r}}
	}
}

// ShortestAfterFirstHop is the Rerouting that keeps only the first hop of each source's choice.
func ShortestAfterFirstHop(c router.Config, p *router.Packet) []topologies.Path {
	if c.Self != p.Attempt.Source || p.Path.Hops() == 1 {
		return []topologies.Path{p.Path}
	}
	return []topologies.Path{slices.Concat(p.Path[:1], c.Graph.ShortestPath(p.Path[1], p.Attempt.Destination))}
}

type rerouted struct {
	router.Protocol
	env reroutingEnv
}

func (p rerouted) around(env router.Env) router.Env {
	p.env.Env = env
	return p.env
}

func (p rerouted) Start(env router.Env) {
	if starter, ok := p.Protocol.(router.Starter); ok {
		starter.Start(p.around(env))
	}
}

func (p rerouted) Accept(env router.Env, m router.Message) { p.Protocol.Accept(p.around(env), m) }

func (p rerouted) Receive(env router.Env, from topologies.ID, packet []byte) {
	p.Protocol.Receive(p.around(env), from, packet)
}

func (p rerouted) Timeout(env router.Env, t router.Timer) { p.Protocol.Timeout(p.around(env), t) }

type reroutingEnv struct {
	router.Env
	config router.Config
	codec  router.Codec
	paths  Rerouting
}

func (e reroutingEnv) Send(to topologies.ID, data []byte) {
	var p router.Packet
	if e.codec.Decode(data, &p) != "" || p.Kind != router.Route {
		e.Env.Send(to, data)
		return
	}
	for _, path := range e.paths(e.config, &p) {
		p.Path = path
		next := path[path.Index(e.config.Self)+1]
		e.Env.Send(next, e.codec.Encode(&p, e.config.Self, next, e.config.Keys))
	}
}

// Misconfigured returns the Wrapper that runs a protocol on other settings or another graph than the experiment's.
// It then reports truthfully what it does wrong.
func Misconfigured(t testkit.Failer, protocol string, change func(*router.Config)) Wrapper {
	t.Helper()
	definition, err := builtin.Catalog().Find(protocol)
	testkit.Must(t, err)
	return func(c router.Config, _ router.Protocol) router.Protocol {
		change(&c)
		return definition.New(c)
	}
}

// WithLinks returns a graph whose links have been changed.
func WithLinks(t testkit.Failer, g *topologies.Graph, change func(links []topologies.Link)) *topologies.Graph {
	t.Helper()
	links := slices.Clone(g.Links())
	change(links)
	changed, err := topologies.New(g.Routers(), links)
	testkit.Must(t, err)
	return changed
}

// Omitting returns the Sabotage that reports no event of one type.
func Omitting[E router.Event]() Sabotage {
	return Sabotage{Report: func(env router.Env, e router.Event) {
		if _, omitted := e.(E); !omitted {
			env.Report(e)
		}
	}}
}

// Converging is a topology whose two disjoint paths from s to d are s–a–hub–d and s–b–x–y–z–d. From b, the shortest
// way leads through the hub too.
const Converging = `topology:
  links: [[s, a], [a, hub], [hub, d], [s, b], [b, x], [x, y], [y, z], [z, d], [b, hub]]
`
