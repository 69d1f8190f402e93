package expfile_test

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/family/builtin"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
)

// barbell has two stars that a bridge joins. The hubs have the most links, and the bridge has the next most paths.
const barbell = `topology:
  links: [[s, h1], [a, h1], [b, h1], [c, h1], [a, b], [a, c], [h1, bridge], [bridge, h2], [h2, d], [h2, e], [h2, f],
          [h2, g]]
protocol: br2
flows: [{from: s, to: d}]
`

func placed(t *testing.T, network string, seed int, routers string) (names []string) {
	t.Helper()
	x := simtest.Parse(t, fmt.Sprintf("%sseed: %d\nfaults: [{kind: drop, routers: %s}]", network, seed, routers))
	for _, id := range x.Faults[0].Routers {
		names = append(names, x.Graph.Name(id))
	}
	return names
}

func line(routers int) string {
	return fmt.Sprintf(`topology: {generate: {kind: line, routers: %d}}
protocol: br2
flows: [{from: r%d, to: r0}]
`, routers, routers-1)
}

func TestDrawsOnThePathAreThoseOfTheRelease(t *testing.T) {
	const faults = "faults: [{kind: drop, routers: {random: 3}}, " +
		"{kind: cover, routers: [{random: 1}, {relay: 1}, {random: 2}]}]"
	for seed, want := range map[int]string{
		1: "drop by r7, r5, r2;cover by r6, r10, r3, r1",
		2: "drop by r9, r7, r5;cover by r3, r10, r5, r4",
		3: "drop by r6, r2, r1;cover by r8, r10, r9, r5",
	} {
		x := simtest.Parse(t, fmt.Sprintf("%sseed: %d\n%s", line(12), seed, faults))
		if got := x.Faults[0].Describe(x.Graph) + ";" + x.Faults[1].Describe(x.Graph); got != want {
			t.Errorf("seed %d: got %q, want %q", seed, got, want)
		}
	}
}

func TestCentralRoutersAreTakenFromTheTopAndTiesGoByTheSeed(t *testing.T) {
	for routers, want := range map[string][]string{
		"{random: 3, among: degree}":             {"h1 a h2"},
		"{random: 3, among: betweenness}":        {"h1 bridge h2"},
		"{random: 1, among: degree}":             {"h1", "h2"},
		"[h1, {random: 1, among: degree}]":       {"h1 h2"},
		"{fraction: 100%}":                       {"h1 bridge h2"},
		"{fraction: 100%, among: all}":           {"h1 a b c bridge h2 e f g"},
		"{random: 1, among: all}":                {"a", "b", "bridge", "c", "e", "f", "g", "h1", "h2"},
		"{fraction: 0.0%, among: betweenness}":   {""},
		"[{random: 0}, {random: 0, among: all}]": {""},
	} {
		var got []string
		for seed := range 60 {
			got = append(got, strings.Join(placed(t, barbell, seed, routers), " "))
		}
		slices.Sort(got)
		if got = slices.Compact(got); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", routers, got, want)
		}
	}
}

func TestRoundingInTheScoresDoesNotBreakATie(t *testing.T) {
	// The four routers at the centre are alike, but their scores are sums of fractions in different orders.
	const grid = "topology: {generate: {kind: grid, rows: 6, columns: 6}}\nprotocol: br2\nflows: [{from: r0, to: r1}]\n"
	seen := map[string]bool{}
	for seed := range 40 {
		seen[placed(t, grid, seed, "{random: 1, among: betweenness}")[0]] = true
	}
	if want := map[string]bool{"r14": true, "r15": true, "r20": true, "r21": true}; !reflect.DeepEqual(seen, want) {
		t.Errorf("got %v", seen)
	}
}

func TestAFractionIsRoundedToTheNearestNumberOfCandidates(t *testing.T) {
	for fraction, want := range map[string]int{"0": 0, "1%": 0, "2%": 1, "0.2": 5, "57%": 14, "58%": 15, "1": 25} {
		if got := placed(t, line(27), 1, "{fraction: "+fraction+", among: all}"); len(got) != want {
			t.Errorf("%s of 25 gave %d, want %d", fraction, len(got), want)
		}
	}
}

func TestALargerDrawContainsASmallerOne(t *testing.T) {
	for _, among := range experiment.Placements() {
		var smaller []string
		for number := range 11 {
			larger := placed(t, line(12), 7, fmt.Sprintf("{fraction: %d%%, among: %s}", 10*number, among))
			byNumber := placed(t, line(12), 7, fmt.Sprintf("{random: %d, among: %s}", number, among))
			lost := slices.ContainsFunc(smaller, func(name string) bool { return !slices.Contains(larger, name) })
			if lost || len(larger) != number || !slices.Equal(larger, byNumber) {
				t.Errorf("among %s: %q came after %q, and the number gave %q", among, larger, smaller, byNumber)
			}
			smaller = larger
		}
	}
}

func TestAFaultsVictimIsNotDrawn(t *testing.T) {
	for _, keys := range []string{"kind: impersonate, as: h1", "kind: flood, toward: h1, rate: 1Mbps"} {
		x := simtest.Parse(t, barbell+"faults: [{"+keys+", routers: {random: 1, among: degree}}]")
		if got := x.Graph.Name(x.Faults[0].Routers[0]); got != "h2" {
			t.Errorf("%s drew %s", keys, got)
		}
	}
}

func TestEachDrawnRouterMakesTheMovesThatNameNone(t *testing.T) {
	x := simtest.Parse(t, barbell+"faults: [{kind: byzantine, routers: {random: 2}, moves: [{on: ack, do: drop}]}]")
	f := x.Faults[0]
	if len(f.Moves) != 2 || f.Moves[0].Router != f.Routers[0] || f.Moves[1].Router != f.Routers[1] {
		t.Errorf("got %+v", f)
	}
}

func TestMistakenChoicesAreExplained(t *testing.T) {
	for fault, want := range map[string]string{
		"drop, routers: {random: 10, among: all}":         "the routers to choose from are 9, not 10",
		"drop, routers: {random: 4}":                      "on the flow's path are 3, not 4",
		"drop, routers: {random: -1}":                     "random",
		"drop, routers: {fraction: 20}":                   "write it like 20% or 0.2",
		"drop, routers: {fraction: 20%, random: 1}":       "choose with one of",
		"drop, routers: {among: all}":                     "choose with one of",
		"drop, routers: {random: 1, among: degre}":        `"degree"`,
		"drop, routers: {relay: 1, among: all}":           "remove among",
		"drop, routers: {random: 1, among: all, flow: 1}": "uses no path",
		"drop, routers: [{random: 3}, {fraction: 1%}]":    "no router to take a fraction of",
		"drop, routers: []":                               "drop needs a router",
		"cover, routers: {relay: 1}":                      "needs at least two routers",

		"byzantine, routers: {random: 0}, moves: [{on: ack, do: dorp}]": `"dorp"`,
		"byzantine, routers: {random: 1}":                               `"moves" is missing`,
	} {
		_, err := expfile.Parse("f.yaml", []byte(barbell+"faults: [{kind: "+fault+"}]"), builtin.Catalog())
		if err == nil || !strings.HasPrefix(err.Error(), "f.yaml:6:") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", fault, err, want)
		}
	}
}
