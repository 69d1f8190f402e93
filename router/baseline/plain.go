package baseline

import (
	"time"

	"byzlab/keys"
	"byzlab/router"
	"byzlab/router/internal/window"
	"byzlab/router/internal/wire"
	"byzlab/topologies"
)

// Plain returns the protocol without cryptography. It sends along the shortest
// path until an acknowledgement comes, believes every packet and accuses nobody.
func Plain() router.Definition {
	return router.Definition{
		Name:    "plain",
		New:     newPlain,
		Codec:   plainCodec{},
		Retries: true,
		Claims:  router.Claims{Liveness: true, Safety: true, Accuracy: true},
	}
}

func newPlain(c router.Config) router.Protocol {
	return &plain{
		Config:   c,
		outgoing: map[topologies.ID]*plainStream{},
		timers:   map[router.Timer]*plainMessage{},
		incoming: map[topologies.ID]plainInbox{},
	}
}

type plain struct {
	router.Config
	codec    plainCodec
	outgoing map[topologies.ID]*plainStream // by destination
	timers   map[router.Timer]*plainMessage
	incoming map[topologies.ID]plainInbox // by source
	packet   router.Packet                // reused for each packet received
}

type plainStream struct {
	path     topologies.Path
	messages *window.Open[*plainMessage]
	attempts uint64
}

type plainMessage struct {
	route router.Packet
	timer router.Timer
}

type plainInbox struct {
	epoch     uint64
	delivered *window.Seen
}

// KeepsNoPacket tells the driver that it may reuse a packet's memory once Receive returns.
func (*plain) KeepsNoPacket() {}

func (p *plain) Ready(destination topologies.ID) bool {
	st := p.outgoing[destination]
	return st == nil || !st.messages.Full()
}

func (p *plain) Accept(env router.Env, m router.Message) {
	st := p.outgoing[m.ID.Destination]
	if st == nil {
		st = &plainStream{
			path:     p.Graph.ShortestPath(p.Self, m.ID.Destination),
			messages: window.NewOpen[*plainMessage](p.Window),
		}
		p.outgoing[m.ID.Destination] = st
	}
	pending := &plainMessage{route: router.Packet{
		Kind:    router.Route,
		Mode:    router.EndToEnd,
		Attempt: router.Attempt{Stream: m.ID.Stream},
		Message: m.ID.Number,
		Path:    st.path,
		Payload: m.Payload,
	}}
	st.messages.Add(pending)
	p.try(env, pending)
}

// try sends a message as a new attempt, and sets the timer for its next retry.
func (p *plain) try(env router.Env, m *plainMessage) {
	route := &m.route
	st := p.outgoing[route.Attempt.Destination]
	st.attempts++
	route.Attempt.Sequence = st.attempts
	m.timer = env.SetTimer(p.codec.Patience(p.Settings, route.Mode, route.Path.Hops()))
	p.timers[m.timer] = m
	env.Report(router.Attempted{Attempt: route.Attempt, Message: route.Message, Path: route.Path, Mode: route.Mode})
	env.Send(route.Path[1], encodePlain(route))
}

func (p *plain) Timeout(env router.Env, t router.Timer) {
	if m := p.timers[t]; m != nil {
		delete(p.timers, t)
		p.try(env, m)
	}
}

func (p *plain) Receive(env router.Env, from topologies.ID, packet []byte) {
	if reason := p.receive(env, from, packet); reason != "" {
		env.Report(router.Discarded{Reason: reason})
	}
}

func (p *plain) receive(env router.Env, from topologies.ID, data []byte) router.Reason {
	packet := &p.packet
	if reason := p.codec.Decode(data, packet); reason != "" {
		return reason
	}
	at, reason := wire.Position(packet, p.Graph, p.Self, from)
	switch {
	case reason != "":
		return reason
	case packet.Kind == router.Route && at == packet.Path.Hops():
		return p.arrive(env, from, packet)
	case packet.Kind == router.Route:
		env.Send(packet.Path[at+1], data)
	case at == 0:
		return p.acknowledge(env, packet)
	default:
		env.Send(packet.Path[at-1], data)
	}
	return ""
}

// arrive delivers a message once, and acknowledges every attempt.
func (p *plain) arrive(env router.Env, from topologies.ID, route *router.Packet) router.Reason {
	stream := route.Attempt.Stream
	inbox := p.incoming[stream.Source]
	if stream.Epoch < inbox.epoch {
		return router.OldEpoch
	}
	if stream.Epoch > inbox.epoch {
		inbox = plainInbox{stream.Epoch, window.NewSeen(p.Window)}
		p.incoming[stream.Source] = inbox
	}
	if inbox.delivered.Add(route.Message) == "" {
		env.Deliver(router.Message{ID: router.MessageID{Stream: stream, Number: route.Message}, Payload: route.Payload})
	}
	route.Kind = router.Ack
	env.Send(from, encodePlain(route))
	return ""
}

// acknowledge closes a message at its source, if the ACK is for its latest attempt.
func (p *plain) acknowledge(env router.Env, ack *router.Packet) router.Reason {
	st := p.outgoing[ack.Attempt.Destination]
	if st == nil {
		return router.UnknownAttempt
	}
	m, open := st.messages.Get(ack.Message)
	if !open || m.route.Attempt != ack.Attempt {
		return router.UnknownAttempt
	}
	env.CancelTimer(m.timer)
	delete(p.timers, m.timer)
	st.messages.Close(ack.Message)
	env.Report(router.Acknowledged{Attempt: ack.Attempt})
	return ""
}

type plainCodec struct{}

func (plainCodec) Decode(data []byte, p *router.Packet) router.Reason {
	_, reason := wire.Decode(data, wire.Plain, p)
	if reason == "" && (p.Kind > router.Ack || p.Mode != router.EndToEnd || len(p.Tags)+len(p.Signature) > 0) {
		return router.WrongProtocol
	}
	return reason
}

// Has makes the codec a router.Dialect.
func (plainCodec) Has(kind router.PacketKind) bool { return kind == router.Route || kind == router.Ack }

// Prove adds nothing: a plain packet carries no proof.
func (plainCodec) Prove(*router.Packet, int, *keys.Ring) {}

func (plainCodec) Encode(p *router.Packet, _, _ topologies.ID, _ *keys.Ring) []byte {
	return encodePlain(p)
}

func (plainCodec) Patience(s router.Settings, _ router.Mode, hopsLeft int) time.Duration {
	return 2 * time.Duration(hopsLeft) * s.Delta
}

func encodePlain(p *router.Packet) []byte {
	return wire.AppendProof(wire.AppendBody(nil, wire.Plain, p), p)
}
