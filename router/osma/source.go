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

// tries is how often a question is asked, with twice the patience each time, before the source goes on without its answer.
const tries = 4

// patience is the time for a round trip in which every router signs.
func patience(s router.Settings, path topologies.Path) time.Duration {
	return time.Duration(path.Hops()) * (2*s.Delta + s.SigningTime)
}

type source struct {
	*member
	centre  *centre // if it is this router's
	open    map[router.Request]*request
	waiting int // messages held until their request is assigned
}

type request struct {
	id     router.Request
	demand float64
	bids   []*bid
	held   []router.Message
	// assigned is set once the rates are known. outside is then the share that no path carries.
	assigned bool
	outside  bid
	carried  uint64

	receipt  []byte
	received int

	// asking is the open question, unanswered the paths that owe it an answer, and then what follows.
	asking     verb
	unanswered []topologies.Path
	then       func(router.Env)
	timer      router.Timer
}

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
	if s.waiting++; r != nil {
		r.held = append(r.held, m)
		return
	}
	r = &request{id: id, demand: m.Flow.Demand, held: []router.Message{m}}
	s.open[id] = r
	s.ask(env, r, query, nil, Paths(s.Graph, s.Self, m.ID.Destination, s.Paths.K), func(env router.Env) { s.divide(env, r) })
}

// ask sends a question along some paths until all have answered or the tries are used up.
func (s *source) ask(env router.Env, r *request, v verb, content []byte, paths []topologies.Path, then func(router.Env)) {
	r.asking, r.unanswered, r.then = v, paths, then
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
		r.timer = env.SetTimer(wait << (tries - left))
		s.timers[r.timer] = func(env router.Env) { repeat(env, left-1) }
	}
	repeat(env, tries)
}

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
	if r.unanswered = slices.Delete(r.unanswered, i, i+1); len(r.unanswered) == 0 || v == booked {
		s.proceed(env, r)
	}
	return ""
}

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
		r.receipt, r.received = content, total
	}
	return reason
}

// divide is step 2.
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
	r.assigned, r.outside.rate, r.held = true, assignment.NotCarried, nil
	s.waiting -= len(held)
	for _, m := range held {
		s.send(env, r, m)
	}
}

// next returns the path that is furthest behind its share. Every path with a rate
// gets one packet first, or a relay could sell a little bandwidth that it does not have.
func (r *request) next() *bid {
	chosen := &r.outside
	chosen.credit += chosen.rate
	for _, b := range r.bids {
		if b.credit += b.rate; b.rate > 0 && (b.credit > chosen.credit || chosen.rate == 0) {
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
	const overhead = 80
	for i := range path.Hops() {
		id, _ := s.Graph.LinkBetween(path[i], path[i+1])
		if rate := s.Graph.Links()[id].Rate; rate > 0 {
			slowest = max(slowest, time.Duration(float64(8*(len(m.Payload)+overhead+3*len(path)))/rate*float64(time.Second)))
		}
	}
	return slowest
}

func (s *source) send(env router.Env, r *request, m router.Message) {
	chosen := r.next()
	if chosen.sent++; chosen == &r.outside {
		datagram.Discard(env, router.NotCarried)
	} else {
		s.Originate(env, m, chosen.path, wire.Fields{}.Number(uint64(r.id.Flow)).Number(r.carried).Float(chosen.rate))
		r.carried, chosen.drained = r.carried+1, max(chosen.drained, env.Now())+s.sendingTime(chosen.path, m)
	}
	if m.Flow.Last {
		s.close(env, r)
	}
}

// close is step 3. It first waits for the packets that are still on their way.
func (s *source) close(env router.Env, r *request) {
	var paths []topologies.Path
	var wait time.Duration
	for _, b := range r.bids {
		paths, wait = append(paths, b.path), max(wait, max(0, b.drained-env.Now())+patience(s.Settings, b.path)/2)
	}
	s.timers[env.SetTimer(wait)] = func(env router.Env) {
		s.ask(env, r, closing, nil, paths, func(env router.Env) { s.claim(env, r) })
	}
}

// claim is step 4.
func (s *source) claim(env router.Env, r *request) {
	content := wire.Fields{}.Float(r.demand).Block(r.receipt)
	for _, b := range r.bids {
		content = content.Number(uint64(b.sent)).Number(uint64(len(b.offers)))
		for _, relay := range b.path[1:b.path.Hops()] {
			content = content.Number(uint64(relay))
		}
		content = content.Block(b.signed)
	}
	signed, centre := sign(s.Keys, claim, r.id, content), s.Market.Centre
	finish := func(router.Env) { delete(s.open, r.id) }
	if centre == s.Self {
		datagram.Discard(env, s.centre.settle(env, r.id, signed))
		finish(env)
		return
	}
	s.ask(env, r, claim, signed, irpr.Search{Method: irpr.Optimal, K: s.Paths.K}.Paths(s.Graph, s.Self, centre), finish)
}
