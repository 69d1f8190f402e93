package osma

import (
	"slices"
	"time"

	"byzlab/router"
	"byzlab/router/internal/datagram"
	"byzlab/router/internal/wire"
	"byzlab/router/irpr"
	"byzlab/topologies"
)

// tries is how often the source asks a question before it goes on without the answer. The wait doubles each time.
const tries = 4

// patience is the time for a round trip in which every router signs.
func patience(s router.Settings, path topologies.Path) time.Duration {
	return time.Duration(path.Hops()) * (2*s.Delta + s.SigningTime)
}

// A source buys bandwidth for this router's own flows.
type source struct {
	*common
	centre  *centre // if it is this router's
	open    map[router.Request]*request
	waiting int // messages held until their request is assigned
}

// A request is the source's state for one flow.
type request struct {
	id     router.Request
	demand float64
	bids   []*bid
	held   []router.Message // until the rates are known
	// assigned is set once the rates are known. outside is then the share that no path carries.
	assigned bool
	outside  bid
	carried  uint64 // how many messages were sent on a path

	receipt  []byte // the one that counts the most messages
	received int

	asking     verb              // the open question
	unanswered []topologies.Path // the paths that still owe an answer
	then       step              // what follows once they have answered
	timer      router.Timer
}

// A step is a later part of a request's handling.
type step func(router.Env)

// A bid is a path that has answered.
type bid struct {
	path         topologies.Path
	signed       []byte
	offers       Path
	rate, credit float64
	sent         int
	// drained is when the path's slowest link will have passed on all that was sent.
	drained time.Duration
}

func (s *source) accept(env router.Env, m router.Message) {
	id := router.Request{Stream: m.ID.Stream, Flow: m.Flow.Number}
	r := s.open[id]
	if r != nil && r.assigned {
		s.send(env, r, m)
		return
	}
	s.waiting++
	if r != nil {
		r.held = append(r.held, m)
		return
	}
	r = &request{id: id, demand: m.Flow.Demand, held: []router.Message{m}}
	s.open[id] = r
	paths := Paths(s.Graph, s.Self, m.ID.Destination, s.Paths.K)
	s.ask(env, r, query, nil, paths, func(env router.Env) { s.divide(env, r) })
}

// ask sends a question along some paths until all have answered or the tries are used up.
func (s *source) ask(env router.Env, r *request, v verb, content []byte, paths []topologies.Path, then step) {
	r.asking = v
	r.unanswered = paths
	r.then = then
	var repeat func(env router.Env, left int)
	repeat = func(env router.Env, left int) {
		if left == 0 || len(r.unanswered) == 0 {
			s.proceed(env, r)
			return
		}
		var wait time.Duration
		for _, path := range r.unanswered {
			s.Tell(env, path, append(heading(v, r.id), content...))
			wait = max(wait, patience(s.Settings, path))
		}
		r.timer = s.after(env, wait<<(tries-left), func(env router.Env) { repeat(env, left-1) })
	}
	repeat(env, tries)
}

// proceed closes the open question, and takes the next step.
func (s *source) proceed(env router.Env, r *request) {
	env.CancelTimer(r.timer)
	delete(s.timers, r.timer)
	r.asking = 0
	r.then(env)
}

func (s *source) answer(env router.Env, v verb, id router.Request, path topologies.Path, content []byte) router.Reason {
	r := s.open[id]
	if r == nil && v == booked {
		return "" // the claim went along several paths, and the first answer closed it
	}
	if r == nil || v != r.asking+1 {
		return router.UnknownAttempt
	}
	i := slices.IndexFunc(r.unanswered, func(p topologies.Path) bool { return slices.Equal(p, path) })
	if i < 0 {
		return router.Duplicate
	}
	if reason := s.take(r, v, path, content); reason != "" {
		return reason
	}
	r.unanswered = slices.Delete(r.unanswered, i, i+1)
	if len(r.unanswered) == 0 || v == booked {
		s.proceed(env, r)
	}
	return ""
}

// take checks an answer, and stores its offers or its receipt.
func (s *source) take(r *request, v verb, path topologies.Path, content []byte) router.Reason {
	if v == offers {
		declared, reason := readOffers(s.Keys, r.id, path[1:path.Hops()], content)
		if reason == "" {
			r.bids = append(r.bids, &bid{path: path, signed: content, offers: declared})
		}
		return reason
	}
	if v == booked {
		return ""
	}
	counts, reason := readReceipt(s.Keys, s.Graph, r.id, content)
	total := 0
	for _, n := range counts {
		total += n
	}
	if reason == "" && total >= r.received {
		r.receipt = content
		r.received = total
	}
	return reason
}

// divide assigns the demand to the paths that have answered, and sends the messages that were held (step 2).
func (s *source) divide(env router.Env, r *request) {
	// Answers come in any order, and ties between paths must not depend on it.
	slices.SortFunc(r.bids, func(a, b *bid) int { return slices.Compare(a.path, b.path) })
	market := Market{Demand: r.demand, Reserve: s.Market.Reserve}
	for _, b := range r.bids {
		market.Paths = append(market.Paths, b.offers)
	}
	assignment := s.assign(market)
	for i, b := range r.bids {
		b.rate = assignment.Rates[i]
		env.Report(router.Assigned{Request: r.id, Path: b.path, Rate: b.rate})
	}
	held := r.held
	r.held = nil
	r.assigned = true
	r.outside.rate = assignment.NotCarried
	s.waiting -= len(held)
	for _, m := range held {
		s.send(env, r, m)
	}
}

// next returns the path that is furthest behind its share, by smooth weighted round robin.
// Every path with a rate gets one packet first. Otherwise a relay could sell a
// little bandwidth that it does not have, and never be tested.
func (r *request) next() *bid {
	chosen := &r.outside
	chosen.credit += chosen.rate
	for _, b := range r.bids {
		b.credit += b.rate
		if b.rate > 0 && (b.credit > chosen.credit || chosen.rate == 0) {
			chosen = b
		}
	}
	if i := slices.IndexFunc(r.bids, func(b *bid) bool { return b.rate > 0 && b.sent == 0 }); i >= 0 {
		chosen = r.bids[i]
	}
	chosen.credit -= r.demand
	return chosen
}

// sendingTime is how long the slowest link of a path takes over a message.
func (s *source) sendingTime(path topologies.Path, m router.Message) (slowest time.Duration) {
	const overhead = 80 // bytes, besides the payload and the path
	bits := float64(8 * (len(m.Payload) + overhead + 3*len(path)))
	for i := range path.Hops() {
		id, _ := s.Graph.LinkBetween(path[i], path[i+1])
		if rate := s.Graph.Links()[id].Rate; rate > 0 {
			slowest = max(slowest, time.Duration(bits/rate*float64(time.Second)))
		}
	}
	return slowest
}

func (s *source) send(env router.Env, r *request, m router.Message) {
	chosen := r.next()
	chosen.sent++
	if chosen == &r.outside {
		datagram.Discard(env, router.NotCarried)
	} else {
		note := wire.Fields{}.Number(uint64(r.id.Flow)).Number(r.carried).Float(chosen.rate)
		s.Originate(env, m, chosen.path, note)
		r.carried++
		chosen.drained = max(chosen.drained, env.Now()) + s.sendingTime(chosen.path, m)
	}
	if m.Flow.Last {
		s.close(env, r)
	}
}

// close asks for the receipt (step 3). It first waits for the packets that are still on their way.
func (s *source) close(env router.Env, r *request) {
	var paths []topologies.Path
	var wait time.Duration
	for _, b := range r.bids {
		paths = append(paths, b.path)
		queued := max(0, b.drained-env.Now())
		wait = max(wait, queued+patience(s.Settings, b.path)/2)
	}
	s.after(env, wait, func(env router.Env) {
		s.ask(env, r, closing, nil, paths, func(env router.Env) { s.claim(env, r) })
	})
}

// claim sends the offers and the receipt to the centre (step 4).
func (s *source) claim(env router.Env, r *request) {
	content := wire.Fields{}.Float(r.demand).Block(r.receipt)
	for _, b := range r.bids {
		content = content.Number(uint64(b.sent)).Number(uint64(len(b.offers)))
		for _, relay := range b.path[1:b.path.Hops()] {
			content = content.Number(uint64(relay))
		}
		content = content.Block(b.signed)
	}
	signed := sign(s.Keys, claim, r.id, content)
	centre := s.Market.Centre
	finish := func(router.Env) { delete(s.open, r.id) }
	if centre == s.Self {
		datagram.Discard(env, s.centre.settle(env, r.id, signed))
		finish(env)
		return
	}
	paths := irpr.Search{Method: irpr.Optimal, K: s.Paths.K}.Paths(s.Graph, s.Self, centre)
	s.ask(env, r, claim, signed, paths, finish)
}
