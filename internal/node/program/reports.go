package program

import (
	"byzlab/internal/base/input"
	"byzlab/internal/base/jsontext"
	"byzlab/internal/node/adapter"
	"byzlab/internal/spec/experiment"
	"byzlab/router"
	"byzlab/topologies"
)

// The actions here tell the trace of what only the program can know. The adapter's guard checks them further.

// attempts gives each of a program's attempts the number that the trace needs. The program names them as it likes.
type attempts struct {
	byName map[string]router.Attempt
	latest map[topologies.ID]uint64 // by destination
	paths  map[router.Attempt]topologies.Path
}

func (all *attempts) add(name jsontext.Value, stream router.Stream) (attempt router.Attempt, isNew bool) {
	if all.byName == nil {
		all.byName = map[string]router.Attempt{}
		all.latest = map[topologies.ID]uint64{}
		all.paths = map[router.Attempt]topologies.Path{}
	}
	key := name.Canonical()
	_, taken := all.byName[key]
	all.latest[stream.Destination]++
	attempt = router.Attempt{Stream: stream, Sequence: all.latest[stream.Destination]}
	all.byName[key] = attempt
	return attempt, !taken
}

func (all *attempts) find(name jsontext.Value) (router.Attempt, bool) {
	attempt, found := all.byName[name.Canonical()]
	return attempt, found
}

func report(e router.Event) func(router.Env) { return func(env router.Env) { env.Report(e) } }

func (i *Instance) attempt(a *action) func(router.Env) {
	described := &i.program.described
	if !described.ReportsAttempts && !described.Claims.Detection {
		a.refuse(`it reported an attempt, so its describe action needs "reports_attempts": true`)
	}
	text := a.required("message", jsontext.String).Text()
	id, valid := ParseID(text)
	if !valid || id.Source != i.config.Self || id.Epoch != i.config.Epoch || !i.config.Graph.Has(id.Destination) {
		a.refuse(`"message" in its attempt action must be the id of a message that this router accepted`)
		return nil
	}
	attempt, isNew := i.attempts.add(a.anything("attempt"), id.Stream)
	if !isNew {
		a.refuse(`it reported this "attempt" before; each attempt of a router needs a value of its own`)
	}
	path := topologies.Path(i.routers(a, "path"))
	switch {
	case path == nil && described.Claims.Detection:
		a.refuse(`it claims detection, so its attempt action needs "path"`)
	case path != nil && !adapter.Joins(i.config.Graph, path, id.Stream):
		a.refuse(`"path" in its attempt action must lead along links from this router to %s`,
			input.Printable(i.config.Graph.Name(id.Destination)))
	}
	i.attempts.paths[attempt] = path
	mode := router.EndToEnd
	if a.optional("hop_by_hop", jsontext.Bool).IsTrue() {
		mode = router.HopByHop
	}
	return report(router.Attempted{Attempt: attempt, Message: id.Number, Path: path, Mode: mode})
}

// ack passes over an attempt that was never reported. A forged ACK has then misled the program.
func (i *Instance) ack(a *action) func(router.Env) {
	attempt, found := i.attempts.find(a.anything("attempt"))
	if !found {
		return nil
	}
	return report(router.Acknowledged{Attempt: attempt})
}

func (i *Instance) accuse(a *action) func(router.Env) {
	var accused router.Accused
	link := i.routers(a, "link")
	switch name := a.optional("router", jsontext.String); {
	case name != nil && link == nil:
		accused.Far = i.router(a, "router", name)
		accused.FarOnly = true
	case name == nil && len(link) == 2:
		accused.Near = link[0]
		accused.Far = link[1]
		if _, linked := i.config.Graph.LinkBetween(link[0], link[1]); !linked {
			a.refuse("it accused a link that the network does not have")
		}
	default:
		a.refuse(`its accuse action needs either "link", a list of two routers, or "router"`)
	}
	for name := range a.optional("evidence", jsontext.List).Items() {
		if attempt, found := i.attempts.find(name); found {
			accused.Evidence = append(accused.Evidence, attempt)
		}
	}
	if accused.FarOnly {
		accused.Near = i.attempts.routerBefore(accused.Far, accused.Evidence)
	}
	return report(accused)
}

// routerBefore returns the router that comes before another on some attempts' paths, or that other if there is not
// exactly one. The judges need it, as they keep only the evidence that crosses a link.
func (all *attempts) routerBefore(far topologies.ID, evidence []router.Attempt) topologies.ID {
	near := far
	for _, attempt := range evidence {
		path := all.paths[attempt]
		at := path.Index(far)
		if at < 1 || (near != far && near != path[at-1]) {
			return far
		}
		near = path[at-1]
	}
	return near
}

// word returns a string that is to be a name in the trace, or "" if it is absent.
func word(a *action, key string, value jsontext.Value) string {
	if value != nil && !experiment.ValidName.Match(value.Bytes()) {
		a.refuse("%q in its %s action is not valid; %s", key, a.do, experiment.NameRule)
	}
	return value.Text()
}

func (*Instance) discard(a *action) func(router.Env) {
	return report(router.Discarded{Reason: router.Reason(word(a, "reason", a.optional("reason", jsontext.String)))})
}

func (i *Instance) note(a *action) func(router.Env) {
	value, _ := a.optional("value", jsontext.Number).Real() // the guard refuses one that is too large
	name := word(a, "name", a.required("name", jsontext.String))
	return report(router.Noted{Name: name, Routers: i.routers(a, "routers"), Value: value})
}
