package cli_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"byzlab/internal/dev/testkit"
	"byzlab/internal/node/program"
	"byzlab/internal/ui/cli"
)

// plantedProgram returns the flag for a protocol of testdata/planted.py, with a bug or "none".
func plantedProgram(t *testing.T, protocol, bug string) string {
	t.Helper()
	words, err := program.Split(strings.TrimPrefix(relayProgram(t, protocol), "--program="))
	testkit.Must(t, err)
	for i, word := range words {
		words[i] = strings.Replace(word, "relay.py", "planted.py", 1)
	}
	return "--program=" + append(words, bug).String()
}

// plantedSearch has the default adversary. Its network and traffic are small, since each router is a process.
const plantedSearch = "protocols: [planted]\ntopologies: [{generate: {kind: ring, routers: 6}}]\n" +
	"traffic: {max_flows: 1, max_messages: 3}\n"

// searchPlanted returns the shrunk experiments too, one after the other.
func searchPlanted(t *testing.T, protocol, bug, settings string) (reply, string) {
	t.Helper()
	if testing.Short() {
		t.Skip("it searches a program")
	}
	path := testkit.File(t, "search.yaml", plantedSearch+settings)
	dir := filepath.Join(filepath.Dir(path), "out")
	r := call(t, "campaign", path, "--out", dir, plantedProgram(t, protocol, bug))
	if strings.Contains(r.stdout+r.stderr, "Forger") {
		t.Errorf("a program needs no Forger:\n%s%s", r.stdout, r.stderr)
	}
	files, _ := filepath.Glob(filepath.Join(dir, "violations", "*.yaml"))
	var shrunk strings.Builder
	for _, file := range files {
		shrunk.WriteString(read(t, file))
	}
	return r, shrunk.String()
}

func TestASearchFindsAndShrinksEachBugPlantedInAProgram(t *testing.T) {
	for _, c := range []struct {
		protocol, bug, violation string
		// attack is a pattern for what a shrunk experiment must do.
		attack string
	}{
		{"flood", "no-signature", "safety", `tamper|forge|impersonate|field: `},
		{"flood", "ignored-verify", "safety", `tamper|forge|impersonate|field: `},
		{"flood", "without-id", "safety", `key: "message.id"|field: message`},
		{"flood", "without-destination", "safety", `key: "message.destination"|field: destination`},
		{"flood", "without-payload", "safety", `key: "message.payload"|field: payload|tamper`},
		{"flood", "wrong-author", "safety", `key: "message\.`},
		{"flood", "seen-by-id", "liveness", `key: "message.source"`},
		{"acks", "unchecked-ack", "liveness", `do: (sign|reuse), packet: ack`},
		{"acks", "unbound-ack", "liveness", `do: reuse, packet: ack`},
		{"acks", "any-signer", "liveness", `do: sign, packet: ack`},
		{"vectors", "trusted-cost", "liveness", `field: "routes.\*.cost", value: zero`},
	} {
		t.Run(c.bug, func(t *testing.T) {
			t.Parallel()
			r, shrunk := searchPlanted(t, c.protocol, c.bug, "scenarios: 20")
			r.expect(t, 1, "VIOLATION: planted "+c.violation, "1 corrupt, 1 fault")
			if !regexp.MustCompile(c.attack).MatchString(shrunk) || strings.Contains(r.stdout, "termination") {
				t.Errorf("want %s, and no crash:\n%s%s", c.attack, r.stdout, shrunk)
			}
		})
	}
}

func TestRepairedProgramsPassTheSearch(t *testing.T) {
	for _, protocol := range []string{"flood", "acks"} {
		t.Run(protocol, func(t *testing.T) {
			t.Parallel()
			r, _ := searchPlanted(t, protocol, "none", "scenarios: 100")
			r.expect(t, 0, "altered×", "forged×", "reused×", "tunnelled×")
		})
	}
}

func TestASearchBreaksTheShapeOfPacketsOnlyIfItIsAsked(t *testing.T) {
	t.Parallel()
	r, shrunk := searchPlanted(t, "flood", "none", "scenarios: 10\nadversary: {ill_shaped: true}")
	r.expect(t, 1, "VIOLATION: planted termination (program-exit)")
	if !regexp.MustCompile(`key: "[a-z.]+"\}, value: (missing|nothing|wrong-type|empty)`).MatchString(shrunk) {
		t.Errorf("no field was deformed:\n%s", shrunk)
	}
}

// attackPlanted runs faults on a network in which s–a–b–d is the shortest path, s–x–y–z–d the other, and m a dead end.
func attackPlanted(t *testing.T, protocol, bug string, size int, faults string) (reply, string) {
	t.Helper()
	path := testkit.File(t, "lab.yaml", fmt.Sprintf(`
topology: {links: [[s, a], [a, b], [b, d], [s, x], [x, y], [y, z], [z, d], [s, m]]}
protocol: planted
flows: [{from: s, to: d, messages: 3, size: %d, start: 1s, interval: 100ms}]
faults: [%s]`, size, faults))
	dir := filepath.Join(filepath.Dir(path), "run")
	return call(t, "run", path, "--backend", "sim", "--out", dir, plantedProgram(t, protocol, bug)), dir
}

func TestALieInASignedAdvertisementWorksOnlyIfItIsTrusted(t *testing.T) {
	t.Parallel()
	const blackHole = "{kind: tamper, router: m, packets: control, field: cost}, " +
		"{kind: drop, router: m, optional: true}"
	r, _ := attackPlanted(t, "vectors", "trusted-cost", 8, blackHole)
	r.expect(t, 1, "FAIL: liveness")
	r, _ = attackPlanted(t, "vectors", "none", 8, blackHole)
	r.expect(t, 0, "3 of 3 delivered")
}

func TestALiarThatHasSeenNoAckCanNameItselfOrAPartnerAsItsSigner(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		bug, sign string
		exit      cli.ExitCode
	}{
		{"any-signer", "", 1},
		{"any-witness", "", 1},
		{"any-witness", ", as: m", 1},
		{"any-signer", ", field: {key: who}, value: zero", 1},
		{"any-witness", ", field: {key: witness}, value: zero", 1},
		{"any-signer", ", field: {key: who}, value: one-more", 0}, // it names an honest router
		{"none", "", 0},
		{"none", ", field: {key: from}, value: zero", 0},
	} {
		r, dir := attackPlanted(t, "acks", c.bug, 8, "{kind: byzantine, routers: [a, m], moves: ["+
			"{router: a, on: route, do: drop}, {router: a, on: route, do: sign, packet: ack"+c.sign+"}]}")
		want := map[cli.ExitCode]string{0: "3 of 3 delivered", 1: "FAIL: liveness"}[c.exit]
		r.expect(t, c.exit, want)
		call(t, "check", dir).expect(t, c.exit)
	}
}

func TestTamperChangesAPayloadOfAnySize(t *testing.T) {
	t.Parallel()
	for _, size := range []int{0, 1, 16} { // 16 bytes look like a MAC
		r, _ := attackPlanted(t, "flood", "without-payload", size, "{kind: tamper, router: a}")
		r.expect(t, 1, "delivered with a changed payload")
	}
}

func TestTamperCanNameAFieldOfTheData(t *testing.T) {
	t.Parallel()
	r, dir := attackPlanted(t, "flood", "without-id", 8, "{kind: tamper, router: a, field: message.id, value: largest}")
	r.expect(t, 1, "never accepted it; a deviated on the way")
	call(t, "check", dir).expect(t, 1, "never accepted it; a deviated on the way")
	r, _ = attackPlanted(t, "flood", "without-id", 8, "{kind: tamper, router: a, field: absent}")
	r.expect(t, 3, "never fired")
}

func TestForgeriesFireOnASoundProgramAndRepeat(t *testing.T) {
	t.Parallel()
	const faults = `{kind: forge, router: a}, {kind: tamper, router: a, part: tag, at: 1.2s},
  {kind: frame, router: b, for: 1.1s}, {kind: bad-ack, router: b, at: 1.1s}`
	first, dir := attackPlanted(t, "acks", "none", 8, faults)
	_, again := attackPlanted(t, "acks", "none", 8, faults)
	first.expect(t, 0)
	digest := regexp.MustCompile(`"digest":"[0-9a-f]{64}"`)
	got := digest.FindString(read(t, dir, "trace.jsonl"))
	if got == "" || got != digest.FindString(read(t, again, "trace.jsonl")) {
		t.Error("one seed gave two traces")
	}
}

func TestACrashIsExcusedOnlyInARouterThatHasLied(t *testing.T) {
	t.Parallel()
	const crashOnSecond = `if event == "packet" and start["router"] == "a" and e["packet"]["id"].endswith("2"): 1 / 0`
	r, _ := runRelay(t, relayLine+"faults: [{kind: replay, router: a}]", crashOnSecond)
	if strings.Contains(r.stdout, "termination") {
		t.Errorf("the liar's crash was blamed on the protocol:\n%s", r.stdout)
	}
	r, _ = runRelay(t, relayLine+"faults: [{kind: replay, router: a, at: 1s}]", crashOnSecond)
	r.expect(t, 1, "termination", "ZeroDivisionError")
}

func TestAFieldThatIsGivenWronglyGetsAClearError(t *testing.T) {
	t.Parallel()
	byzantine := func(move string) string {
		return "{kind: byzantine, routers: [a, d], moves: [{router: a, on: route, " + move + "}]}"
	}
	for fault, want := range map[string]string{
		byzantine("do: corrupt, field: ttl"):                              `write {key: "ttl"}`,
		byzantine("do: sign, packet: ack, field: by"):                     `write {key: "by"}`,
		byzantine("do: hand, to: d, field: {key: by}"):                    "one of: path",
		"{kind: tamper, router: a, packets: control, field: {offset: 1}}": "name a field, like {key: cost}",
		"{kind: tamper, router: a, field: ttl, part: path}":               `unknown key "part"`,
		`{kind: tamper, router: a, field: ""}`:                            "this is empty",
	} {
		r, _ := runRelay(t, relayLine+"faults: ["+fault+"]", "")
		r.expect(t, 2, want)
	}
}
