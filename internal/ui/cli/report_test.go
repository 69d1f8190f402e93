package cli_test

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"byzlab/internal/dev/testkit"
)

// reportOn runs a command in the simulator, on a file's path or on its text. It returns the directory and the report.
func reportOn(t *testing.T, command, text string) (dir, page string) {
	t.Helper()
	path := text
	if strings.Contains(text, ":") {
		path = testkit.File(t, "lab.yaml", text)
	}
	dir = filepath.Join(t.TempDir(), "out")
	if r := call(t, command, path, "--backend", "sim", "--out", dir); r.code > 1 {
		t.Fatalf("exit code %d\n%s%s", r.code, r.stdout, r.stderr)
	}
	return dir, read(t, dir, "report.html")
}

func expectInOrder(t *testing.T, page string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		_, rest, found := strings.Cut(page, text)
		if !found {
			t.Fatalf("the page lacks %q, or has it too early, among %q", text, texts)
		}
		page = rest
	}
}

// plotted returns the Y of each point of a plot, by its series and its X.
func plotted(t *testing.T, dir, name string) map[string]float64 {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(read(t, dir, "plots", name+".csv"))).ReadAll()
	testkit.Must(t, err)
	if !strings.Contains(read(t, dir, "plots", name+".svg"), "<svg") {
		t.Errorf("%s has no picture", name)
	}
	values := map[string]float64{}
	for _, row := range rows[1:] {
		values[row[0]+" "+row[1]], err = strconv.ParseFloat(row[2], 64)
		testkit.Must(t, err)
	}
	return values
}

func TestAReportTellsTheStoryOfAnAccusation(t *testing.T) {
	dir, page := reportOn(t, "run", examples+"collusion.yaml")
	expectInOrder(t, page,
		"Pass.", "Only the guilty are blamed",
		`data-from="51"`, "source – a – b – c – d – destination",
		"source accused a–b at 51ms", "b had deviated",
		">ROUTE 1<", ">SUSPECT 1<",
		"drops a packet", "timer of 21ms runs out",
		"drops a packet", "timer of 43ms runs out",
		"accuses a–b",
	)
	drops := plotted(t, dir, "drops")
	latency := plotted(t, dir, "latency-over-time")
	if drops["dropped injected"] != 12 || latency["message 0"] != 75 || latency["message 990"] != 24 {
		t.Errorf("got %v and %v", drops, latency)
	}
	testkit.Must(t, os.Remove(filepath.Join(dir, "report.html")))
	call(t, "report", dir).expect(t, 0, "report.html")
	if read(t, dir, "report.html") != page {
		t.Error("the report of the stored run differs from the first")
	}
}

func TestAReportChartsAViolation(t *testing.T) {
	_, page := reportOn(t, "run", examples+"no-cryptography.yaml")
	expectInOrder(t, page, "✕ violated", "as expected", "safety: message ",
		">ROUTE ", ">ACK ", "alters a packet", "delivers message ")
}

// expectPlotted checks one point of a plot.
func expectPlotted(t *testing.T, dir, plot, point string, want, within float64) {
	t.Helper()
	if got := plotted(t, dir, plot); math.Abs(got[point]-want) > within {
		t.Errorf("%s: got %v, want %s at %v", plot, got, point, want)
	}
}

func TestTheSliderHasEveryPacketOfALongRun(t *testing.T) {
	_, page := reportOn(t, "run", `topology: {links: [[s, a], [a, d]]}
protocol: plain
flows: [{from: s, to: d, messages: 5000, size: 0, interval: 7ms}]`)
	sum := 0
	for _, found := range regexp.MustCompile(`data-traffic="([\d ]+)"`).FindAllStringSubmatch(page, -1) {
		for count := range strings.FieldsSeq(found[1]) {
			n, _ := strconv.Atoi(count)
			sum += n
		}
	}
	if sum != 10_000 || len(page) > 200<<10 {
		t.Errorf("the page has %d packets in %d bytes", sum, len(page))
	}
}

func TestAReportOfAThousandRoutersInTroubleStaysSmall(t *testing.T) {
	if testing.Short() {
		t.Skip("it lays out 1,024 routers")
	}
	text := "topology: {generate: {kind: grid, routers: 1024}}\nprotocol: {name: akwk, threshold: 2}\nflows:\n"
	faults := "faults:\n"
	for i := range 60 {
		text += fmt.Sprintf("  - {from: r%d, to: r%d, messages: 4, size: 0, interval: 300ms}\n", 7*i, 1023-5*i)
		faults += fmt.Sprintf("  - {kind: frame, router: {relay: 9}, flow: %d}\n", i+1)
	}
	_, page := reportOn(t, "run", text+faults)
	routers := strings.Count(page, `class="mark router"`)
	charts := strings.Count(page, `class="chart"`)
	if len(page) > 5<<20 || routers != 1024 || charts < 40 {
		t.Errorf("the page has %d bytes, %d routers and %d charts", len(page), routers, charts)
	}
}

func TestRoutersAreDrawnOnTheirCoordinates(t *testing.T) {
	_, page := reportOn(t, "run", `protocol: plain
flows: [{from: west, to: east, messages: 1}]
topology:
  links: [[west, north], [north, east], [north, lost]]
  routers: [{name: west, x: 0, y: 0}, {name: north, x: 5, y: 4}, {name: east, x: 10, y: 0}, lost]`)
	drawnRouter := regexp.MustCompile(`translate\(([\d.]+) ([\d.]+)\)"><g class="mark router"><title>(\w+)`)
	at := map[string][2]float64{}
	for _, found := range drawnRouter.FindAllStringSubmatch(page, -1) {
		x, _ := strconv.ParseFloat(found[1], 64)
		y, _ := strconv.ParseFloat(found[2], 64)
		at[found[3]] = [2]float64{x, y}
	}
	wide := at["east"][0] - at["west"][0]
	tall := at["west"][1] - at["north"][1]
	if len(at) != 4 || wide <= 0 || math.Abs(tall/wide-0.4) > 0.01 {
		t.Errorf("got %v", at)
	}
}

func TestACampaignsReportSurvivesAMove(t *testing.T) {
	dir, page := reportOn(t, "campaign", `scenarios: 40
protocols: [akwk, br2]
adversary: {faults: frame, max_corrupt: 1, restarts: false}`)
	expectInOrder(t, page,
		"akwk accuracy is violated", "Only the guilty", "violated", "40 held",
		"akwk accuracy (framing)", "orchestrator run violations/akwk-accuracy-framing.yaml", "signs a false accusation",
		"Protocols against faults", ">frame<", "✕", "0 of ",
		"relay-passes-route",
	)
	moved := dir + "-moved"
	testkit.Must(t, os.Rename(dir, moved))
	testkit.Must(t, os.Remove(filepath.Join(moved, "report.html")))
	call(t, "report", moved).expect(t, 0)
	if read(t, moved, "report.html") != page {
		t.Error("the report of the stored campaign differs from the first")
	}
	testkit.Must(t, os.Remove(filepath.Join(moved, "result.json")))
	call(t, "report", moved).expect(t, 2, "has not been concluded")
	call(t, "report", t.TempDir()).expect(t, 2, "no run directory")
}

func TestASweepIsPlottedAlongItsNumericKey(t *testing.T) {
	dir, _ := reportOn(t, "campaign", `experiment:
  topology: {links: [[s, a], [a, d]]}
  protocol: br1
  flows: [{from: s, to: d, messages: 2}]
sweep: {topology.delay: [1ms, 0.003s], protocol: [plain, br1]}`)
	got := plotted(t, dir, "sweep-latency-p50")
	if !slices.Equal([]float64{got["protocol plain 1"], got["protocol br1 3"]}, []float64{2, 6}) || len(got) != 4 {
		t.Errorf("got %v", got)
	}
}
