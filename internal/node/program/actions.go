package program

import (
	"maps"
	"math"
	"slices"
	"time"

	"byzlab/internal/base/input"
	"byzlab/internal/base/jsontext"
	"byzlab/internal/node/adapter"
	"byzlab/router"
	"byzlab/topologies"
)

// An interpreter checks an action, and returns what it does to the router's environment. That may be nil.
type interpreter func(*Instance, *action) func(router.Env)

var interpreters = map[verb]interpreter{
	doSend:      (*Instance).send,
	doDeliver:   (*Instance).deliver,
	doTimer:     (*Instance).startTimer,
	doCancel:    (*Instance).cancelTimers,
	doReady:     (*Instance).setReady,
	doSign:      (*Instance).sign,
	doVerify:    (*Instance).verify,
	doMAC:       (*Instance).mac,
	doVerifyMAC: (*Instance).verifyMAC,
	doAttempt:   (*Instance).attempt,
	doAck:       (*Instance).ack,
	doAccuse:    (*Instance).accuse,
	doDiscard:   (*Instance).discard,
	doNote:      (*Instance).note,
}

func (i *Instance) interpret(a *action) func(router.Env) {
	if known := interpreters[a.do]; known != nil {
		return known(i, a)
	}
	if a.do == doDescribe {
		a.refuse("only hello is answered with describe")
	}
	verbs := append(slices.Sorted(maps.Keys(interpreters)), doDone)
	a.refuse("it wrote the unknown action %s%s", quote(string(a.do)), input.Hint(string(a.do), verbs))
	return nil
}

// named returns the router that a JSON string names.
func (i *Instance) named(name jsontext.Value) (topologies.ID, bool) {
	id, found := RouterNamed(i.config.Graph, name.Text())
	return id, found && name.Kind() == jsontext.String
}

// router returns the router that an action names under a key.
func (i *Instance) router(a *action, key string, name jsontext.Value) topologies.ID {
	id, found := i.named(a.expect(key, name, jsontext.String))
	if !found {
		a.refuse("%q in its %s action has %s, which is no router", key, a.do, quote(name.Text()))
	}
	return id
}

// routers returns the routers that an action lists under a key, if it has that.
func (i *Instance) routers(a *action, key string) (ids []topologies.ID) {
	for name := range a.optional(key, jsontext.List).Items() {
		ids = append(ids, i.router(a, key, name))
	}
	return ids
}

func (i *Instance) send(a *action) func(router.Env) {
	g := i.config.Graph
	name := a.required("to", jsontext.String)
	packet := a.anything("packet")
	to, linked := i.named(name)
	if linked {
		_, linked = g.LinkBetween(i.config.Self, to)
	}
	if !linked {
		var names []string
		for _, n := range g.Neighbours(i.config.Self) {
			names = append(names, g.Name(n.Router))
		}
		a.refuse("it sent to %s, which is not a neighbour (its neighbours are %s)",
			quote(name.Text()), shorten(input.Join(names), 200))
	}
	if len(packet) > adapter.MaxPacket {
		a.refuse("it sent a packet of %d bytes, more than the limit of %d", len(packet), adapter.MaxPacket)
	}
	return func(env router.Env) {
		if i.Sending != nil {
			i.Sending(to, packet)
			defer i.Sending(to, nil)
		}
		env.Send(to, packet)
	}
}

func (i *Instance) deliver(a *action) func(router.Env) {
	message := a.required("message", jsontext.Object)
	part := func(key string) jsontext.Value { return a.expect("message."+key, message.Get(key), jsontext.String) }
	m := router.Message{
		ID:      deliveredID(i.config.Graph, part("id").Text(), part("source").Text(), part("destination").Text()),
		Payload: part("payload").Bytes(),
	}
	return func(env router.Env) { env.Deliver(m) }
}

func (i *Instance) startTimer(a *action) func(router.Env) {
	after, finite := a.required("after", jsontext.Number).Real()
	if finite && after != math.Trunc(after) {
		a.refuse(`"after" in its timer action must be a whole number of nanoseconds; a second is 1e9`)
	}
	value := timerValue(a)
	return func(env router.Env) {
		// A later time could not be told to a program exactly. No run lasts that long: it is 104 days.
		if after <= float64(jsontext.MaxWhole-env.Now()) {
			i.timers.add(env.SetTimer(time.Duration(max(0, after))), value)
		}
	}
}

func (i *Instance) cancelTimers(a *action) func(router.Env) {
	value := timerValue(a)
	return func(env router.Env) {
		for _, t := range i.timers.removeAll(value) {
			env.CancelTimer(t)
		}
	}
}

func timerValue(a *action) jsontext.Value {
	if value := a.text.Get("timer"); value != nil {
		return value
	}
	return jsontext.Value("null")
}

// readiness is what a program has said of its room for more messages. Its zero value is ready for all.
type readiness struct {
	busy       bool
	exceptions map[topologies.ID]bool
}

func (r *readiness) of(destination topologies.ID) bool {
	if ready, excepted := r.exceptions[destination]; excepted {
		return ready
	}
	return !r.busy
}

func (i *Instance) setReady(a *action) func(router.Env) {
	ready := a.required("ready", jsontext.Bool).IsTrue()
	name := a.optional("destination", jsontext.String)
	if name == nil {
		i.readiness = readiness{busy: !ready}
		return nil
	}
	if i.readiness.exceptions == nil {
		i.readiness.exceptions = map[topologies.ID]bool{}
	}
	i.readiness.exceptions[i.router(a, "destination", name)] = ready
	return nil
}
