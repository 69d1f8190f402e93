package dv_test

import (
	"math/rand/v2"
	"testing"

	"byzlab/lab"
	"byzlab/router"
	"byzlab/topologies"

	"example.com/dv"
)

const noLoop lab.Property = "no-loop"

// The only way from s to d is through a and b. The router m is a dead end.
const network = `
topology: {links: [[s, a], [a, b], [b, d], [a, m]]}
flows: [{from: s, to: d, messages: 20, interval: 100ms}]
`

func run(t *testing.T, experiment string) *lab.Result {
	t.Helper()
	result, err := lab.RunText(t.Context(), experiment, lab.Options{Protocols: []router.Definition{dv.Protocol}})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestNoLoop(t *testing.T) {
	const (
		usual    = "dv"
		defended = "{name: dv, verify: topology}"
		lie      = "{kind: false-advertisement, router: m}"
	)
	tests := []struct {
		name, protocol, fault string
		want                  lab.Verdict
	}{
		{"no fault", usual, "", lab.Held},
		{"a lie", usual, lie, lab.Violated},
		{"a lie that is verified", defended, lie, lab.Held},
		{"a lie that lures nobody", usual, "{kind: false-advertisement, router: m, distance: 2}", lab.Held},
		{"a black hole", usual, "{kind: false-advertisement, router: m, black_hole: true}", lab.Held},
		{"replays", usual, "{kind: replay, routers: [a, b]}", lab.Held},
		{"a lie among replays", usual, lie + ", {kind: replay, router: s, probability: 50%}", lab.Violated},
		{"a count to infinity", defended, "{kind: cut, link: [b, d], at: 700ms}", lab.Violated},
		{"no route, and so no packet", usual, "{kind: cut, link: [b, d]}", lab.Inconclusive},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			result := run(t, network+"protocol: "+test.protocol+"\nfaults: ["+test.fault+"]")
			if got := result.Verdicts[noLoop]; got != test.want {
				t.Errorf("got %s, want %s: %s", got, test.want, result.Evidence[noLoop])
			}
		})
	}
}

func TestVerifyingDeliversDespiteALie(t *testing.T) {
	result := run(t, network+`
protocol: {name: dv, verify: topology}
faults: [{kind: false-advertisement, router: m}]`)
	if result.Delivered != 20 || result.Drops["too-short"] == 0 {
		t.Errorf("delivered %d of 20, with the drops %v", result.Delivered, result.Drops)
	}
}

func TestALateLieSwitchesRoutes(t *testing.T) {
	result := run(t, network+`
protocol: dv
faults: [{kind: false-advertisement, router: m, at: 1s}]`)
	// Only a changes its next hop, from b to m.
	if got := result.Metrics["route_switches"]; got != 1 {
		t.Errorf("got %v switches, want 1", got)
	}
}

func TestTheOrderAmongRoutersDoesNotMatter(t *testing.T) {
	const send, receive = router.FactSend, router.FactReceive
	tests := []struct {
		name    string
		routers [][]router.FactKind
		loops   int
	}{
		{"a loop", [][]router.FactKind{{send}, {receive, send, receive, send}, {receive, send, receive}}, 1},
		{"a replay", [][]router.FactKind{{send}, {receive, send, send}, {receive, send, receive, send}}, 0},
	}
	graph, err := topologies.Generate(topologies.Recipe{Kind: "line", Routers: 4}, 1)
	if err != nil {
		t.Fatal(err)
	}
	for _, test := range tests {
		for seed := range uint64(100) {
			judge := dv.Protocol.Properties[0].New(router.Run{Graph: graph})
			for _, fact := range interleave(test.routers, seed) {
				judge.Observe(fact)
			}
			if got := len(judge.Ruling().Violations); got != test.loops {
				t.Fatalf("%s, seed %d: got %d loops, want %d", test.name, seed, got, test.loops)
			}
		}
	}
}

// interleave mixes the routers' facts about one packet at random, and keeps each router's in order.
func interleave(routers [][]router.FactKind, seed uint64) []router.Fact {
	attempt := router.Attempt{Stream: router.Stream{Source: 0, Destination: 3, Epoch: 1}, Sequence: 1}
	var facts []router.Fact
	for id, kinds := range routers {
		for range kinds {
			facts = append(facts, router.Fact{Router: topologies.ID(id), Attempt: attempt})
		}
	}
	rand.New(rand.NewPCG(seed, 0)).Shuffle(len(facts), func(i, j int) { facts[i], facts[j] = facts[j], facts[i] })
	next := make([]int, len(routers))
	for i, fact := range facts {
		facts[i].Kind = routers[fact.Router][next[fact.Router]]
		next[fact.Router]++
	}
	return facts
}
