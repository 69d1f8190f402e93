package node

import (
	"math/rand/v2"
	"time"

	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// A speaker is a second copy of the protocol, which sends a router's floods. When its window is full, it is replaced
// by one with a higher epoch. To the other routers that is a source that has restarted, which any protocol allows.
type speaker struct {
	router.Protocol
	epoch uint64
	// instance is the Protocol without its adapter.
	instance router.Protocol
}

// floodsAsItself reports whether floods go through the router's own protocol. A copy would lack what that has
// learnt from the other routers, and a protocol of datagrams has no window to get round.
func (n *Node) floodsAsItself() bool {
	return n.config.Protocol.Datagram || n.config.Protocol.Proactive
}

// speakerFor returns the protocol that is to take a stream's next message, with its environment and its epoch.
func (n *Node) speakerFor(s *floodStream) (router.Protocol, router.Env, uint64) {
	if n.floodsAsItself() {
		return n.protocol, env{n}, n.config.Epoch
	}
	current := n.floods.speaker
	if current == nil || (n.floods.spoke && !n.renumbers() && !current.Ready(s.to)) {
		n.startSpeaker(n.nextEpoch())
		current = n.floods.speaker
	}
	return current, speakerEnv{env{n}, current}, current.epoch
}

// nextEpoch keeps to the router's own for as long as it can, since a higher one may make relays refuse its flows.
// Later ones follow the clock, so that they still rise after a crash.
func (n *Node) nextEpoch() uint64 {
	if n.floods.epoch == 0 || n.renumbers() {
		return n.config.Epoch
	}
	return max(n.floods.epoch+1, n.config.Epoch+uint64(n.now/time.Microsecond))
}

func (n *Node) startSpeaker(epoch uint64) {
	code := &n.config.Protocol
	config := n.routerConfig
	config.Epoch = epoch
	config.Random = rand.New(rand.NewPCG(mix(n.config.Experiment.Seed, epoch), ^uint64(config.Self)))
	n.dismissSpeaker()
	instance := n.newInstance(config)
	s := &speaker{code.adapt(config, instance), epoch, instance}
	n.floods.speaker = s
	n.floods.epoch = epoch
	n.floods.spoke = false
	for _, stream := range n.floods.streams {
		stream.number = 0
	}
	s.Protocol.(router.Starter).Start(speakerEnv{env{n}, s})
}

// offerToSpeaker passes on the packet that is being received, if it answers the speaker. It reports whether it did.
func (n *Node) offerToSpeaker(packet []byte) bool {
	s, e := n.floods.speaker, &n.incoming
	if s == nil || e.Attempt.Source != n.config.Self || !n.floods.has(e.Packet, e.Attempt) {
		return false
	}
	if e.Attempt.Epoch == s.epoch && n.heeds(s, e.Attempt.Destination) {
		s.Receive(speakerEnv{env{n}, s}, e.Peer, packet)
	}
	return true
}

// heeds reports whether a speaker still has a say in the flood towards a router.
func (n *Node) heeds(s *speaker, to topologies.ID) bool {
	stream := n.floods.streams[to]
	return s == n.floods.speaker && stream != nil && (!n.renumbers() || stream.latest == nil)
}

// speakerEnv lets a speaker send its floods' packets, and do nothing else that could be taken for the router's doing.
type speakerEnv struct {
	node    env
	speaker *speaker
}

func (e speakerEnv) Now() time.Duration { return e.node.now }

func (e speakerEnv) Send(to topologies.ID, packet []byte) {
	n := e.node
	n.spend(cost(len(packet)))
	sent := n.describe(trace.Send, to, packet)
	if n.floods.has(sent.Packet, sent.Attempt) && n.heeds(e.speaker, sent.Attempt.Destination) {
		n.floods.spoke = true
		n.send(to, packet)
	}
}

func (e speakerEnv) SetTimer(after time.Duration) (t router.Timer) {
	n := e.node
	n.spend(1)
	t = n.timers.add(n.now+max(after, instant), func() {
		if e.speaker == n.floods.speaker && n.speakerIsNeeded() {
			e.speaker.Timeout(e, t)
		}
	})
	return t
}

// speakerIsNeeded is false once each flood is over or does without it. Its timers then end.
func (n *Node) speakerIsNeeded() bool {
	for to, s := range n.floods.streams {
		if n.heeds(n.floods.speaker, to) && (s.paying == nil || !n.floodIsOver(s.paying)) {
			return true
		}
	}
	n.dismissSpeaker()
	return false
}

func (n *Node) dismissSpeaker() {
	if s := n.floods.speaker; s != nil {
		n.retire(s.instance)
		n.floods.speaker = nil
	}
}

func (e speakerEnv) CancelTimer(t router.Timer) { e.node.CancelTimer(t) }

func (e speakerEnv) Deliver(router.Message) { e.node.spend(1) }

func (e speakerEnv) Report(router.Event) { e.node.spend(1) }

func (speakerEnv) Declare(_ router.Attempt, truth router.Offer) router.Offer { return truth }
