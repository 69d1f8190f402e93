package campaign

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/family/builtin"
)

func TestARaceIsSlowedDownOrSaidToBeOne(t *testing.T) {
	// The framer is active only for a moment, just as ROUTE passes.
	for window, want := range map[string]Where{"at: 3ms, for: 2ms": Everywhere, "at: 4ms, for: 1us": SimOnly} {
		x := simtest.Parse(t, fmt.Sprintf(`topology: {links: [[s, a], [a, d]]}
protocol: akwk
flows: [{from: s, to: d, messages: 1}]
faults: [{kind: frame, router: a, %s}]`, window))
		framing := observation{violation, "accuracy", "framing"}
		c := &counterexample{Experiment: x, finding: finding{observation: framing}}
		reducer{ctx: t.Context(), catalog: builtin.Catalog()}.slowDown(c)
		slowed := c.Graph.Links()[0].Delay > 4*time.Millisecond
		if c.where != want || slowed != (want == Everywhere) {
			t.Errorf("with %s: it shows on %s, with links of %v", window, c.where, c.Graph.Links()[0].Delay)
		}
	}
}

func TestATallyTakesOneBitForEachScenario(t *testing.T) {
	const scenarios = 1_000_000
	tally := newTally(&Manifest{Groups: []Group{{Protocol: "br1"}}})
	o := observation{violation, "safety", "link"}
	for number := scenarios; number > 0; number-- {
		tally.add(record{number: number, observations: []observation{o}, experiment: "text"})
	}
	kept := tally.byProtocol["br1"].examples[o]
	bytes := len(tally.done) * len(page{})
	if bytes > scenarios/7 || len(kept) != examplesKept || kept[0].number != 1 {
		t.Errorf("it keeps %d bytes and %+v", bytes, kept)
	}
}

func FuzzJournal(f *testing.F) {
	f.Add(`{"point":"violation safety link"}
{"scenario":1,"ms":2,"points":[0],"metrics":{"a":1},"experiment":"x"}
{"scen`)
	f.Fuzz(func(t *testing.T, text string) {
		m := &Manifest{Shard: Whole(), Rounds: 5, Groups: []Group{{Protocol: "br1"}, {Protocol: "br2"}}}
		tally := newTally(m)
		length, _ := new(journal).read(strings.NewReader(text), "j", m, func(r record) error {
			tally.add(r)
			return nil
		})
		if _, err := formatCSV(nil, tally.rows()); err != nil || length > int64(len(text)) || tally.scenarios > 10 {
			t.Errorf("read %d bytes and %d scenarios: %v", length, tally.scenarios, err)
		}
	})
}
