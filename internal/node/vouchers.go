package node

import (
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// A voucher lets a packet keep its origin on its way through a corrupt router's faults, once and unchanged.
// Whatever the faults copy, change, redirect or invent has none, and so uses the corrupt router's own share.
type voucher struct {
	peer   topologies.ID
	digest trace.Digest
}

func voucherFor(peer topologies.ID, packet []byte) voucher {
	return voucher{peer, trace.DigestOf(packet)}
}

// vouched returns the honest code of a corrupt router, as its faults are to see it.
func (n *Node) vouched(honest router.Protocol) router.Protocol {
	if !n.origins.wanted {
		return honest
	}
	return vouching{honest, n}
}

// vouching takes the voucher of each packet that comes to the honest code, and makes one for each that it sends.
type vouching struct {
	router.Protocol
	node *Node
}

func (v vouching) Start(env router.Env) {
	if starter, ok := v.Protocol.(router.Starter); ok {
		starter.Start(vouchingEnv{env, v.node})
	}
}

func (v vouching) Accept(env router.Env, m router.Message) {
	v.Protocol.Accept(vouchingEnv{env, v.node}, m)
}

func (v vouching) Timeout(env router.Env, t router.Timer) {
	v.Protocol.Timeout(vouchingEnv{env, v.node}, t)
}

func (v vouching) Receive(env router.Env, from topologies.ID, packet []byte) {
	n := v.node
	received := n.describe(trace.Receive, from, packet)
	n.causedBy(&received, n.origins.received.take(voucherFor(from, packet), n.config.Self))
	v.Protocol.Receive(vouchingEnv{env, n}, from, packet)
}

type vouchingEnv struct {
	router.Env
	node *Node
}

func (e vouchingEnv) Send(to topologies.ID, packet []byte) {
	n := e.node
	sent := n.describe(trace.Send, to, packet)
	if origin := n.honestOrigin(&sent); origin != n.config.Self {
		n.origins.sent.add(voucherFor(to, packet), origin)
	}
	e.Env.Send(to, packet)
}

// A ledger holds origins by key. It forgets the oldest, so that its memory is bounded. Its zero value is empty.
type ledger[K comparable] struct {
	newer, older map[K]entry
}

type entry struct {
	origin topologies.ID
	count  int
}

func (l *ledger[K]) find(key K) entry {
	if e, found := l.newer[key]; found {
		return e
	}
	return l.older[key]
}

func (l *ledger[K]) put(key K, e entry) {
	const generation = 1 << 14
	delete(l.older, key)
	if e.count == 0 {
		delete(l.newer, key)
		return
	}
	if l.newer == nil || len(l.newer) == generation {
		l.older = l.newer
		l.newer = map[K]entry{}
	}
	l.newer[key] = e
}

func (l *ledger[K]) set(key K, origin topologies.ID) { l.put(key, entry{origin, 1}) }

// add counts equal packets of one origin. One of another origin takes their place, so that it cannot pass for them.
func (l *ledger[K]) add(key K, origin topologies.ID) {
	e := l.find(key)
	if e.origin != origin {
		e = entry{origin: origin}
	}
	e.count++
	l.put(key, e)
}

func (l *ledger[K]) get(key K, otherwise topologies.ID) topologies.ID {
	if e := l.find(key); e.count > 0 {
		return e.origin
	}
	return otherwise
}

// take undoes one add.
func (l *ledger[K]) take(key K, otherwise topologies.ID) topologies.ID {
	e := l.find(key)
	if e.count == 0 {
		return otherwise
	}
	e.count--
	l.put(key, e)
	return e.origin
}
