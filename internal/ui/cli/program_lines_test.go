package cli_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"byzlab/internal/dev/testkit"
)

// relayPasses expects a run to pass with nothing to remark on. The code's own asserts fail the run.
func relayPasses(t *testing.T, experiment, code string) (trace string) {
	t.Helper()
	r, dir := runRelay(t, experiment, code)
	r.expect(t, 0, "PASS")
	if strings.Contains(r.stderr, "note:") {
		t.Errorf("%s: %s", code, r.stderr)
	}
	return read(t, dir, "trace.jsonl")
}

func expectTexts(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("want %s in\n%s", want, text)
		}
	}
}

func traceDigest(trace string) string { return trace[strings.LastIndex(trace, `"digest"`):] }

func TestOrdinaryOutputChangesNothing(t *testing.T) {
	t.Parallel()
	want := traceDigest(relayPasses(t, relayLine, ""))
	for _, code := range []string{
		"",
		`sys.stdout.reconfigure(newline="\r\n")`,
		`print("\n \t\r")`,
		`if event == "hello": sys.stdout.buffer.write(b"\xef\xbb\xbf")`,
		`if event == "hello": say(do="describe", **described); handled = True`,
		`say = lambda **action: print(" ", json.dumps(dict(sorted(action.items()))), " ", flush=True)`,
		`if event == "accept": say(why={"do": "done"}, do="cancel", timer="an unknown key is passed over")`,
		`say = lambda **action: [print(c, end="", flush=True) for c in json.dumps(action) + "\n"]`,
		`print("much " * 200000, file=sys.stderr)`,
		`import os; os.close(2) if event == "hello" else 0`,
	} {
		if got := traceDigest(relayPasses(t, relayLine, code)); got != want {
			t.Errorf("%s: got the %s, want %s", code, got, want)
		}
	}
}

func TestAStartEventDescribesTheRouterInNumbersThatFitADouble(t *testing.T) {
	t.Parallel()
	const experiment = `
seed: 18446744073709551615
topology: {links: [[s, "é\"😀"], ["é\"😀", d]]}
protocol: {name: relay, parameters: {size: 1e9, mode: slow, loud: true, fanout: 3}}
flows: [{from: s, to: d, messages: 3, size: 32768}]`
	relayPasses(t, experiment, `
described["parameters"] = {"size": 1, "share": 0.5, "mode": ["fast", "slow"], "loud": False,
                           "fanout": {"default": 2, "least": 1, "most": 4, "whole": True}}
assert line.isascii()
if event == "start":
    relay = 'é"😀'
    assert e["routers"] == ["s", relay, "d"] and e["links"] == [["s", relay], [relay, "d"]]
    assert e["neighbours"] == (["s", "d"] if e["router"] == relay else [relay])
    assert (e["now"], e["epoch"], e["delta"], e["destinations"]) == (0, 1, 5000000, ["d"]) and 0 <= e["seed"] < 2**31
    assert repr(e["parameters"]) == repr({"share": 0.5, "size": 10**9, "fanout": 3, "loud": True, "mode": "slow"})`)
}

func TestTimersComeBackUnlessCancelled(t *testing.T) {
	t.Parallel()
	trace := relayPasses(t, relayLine, `
if event == "start" and e["router"] == "a":
    print('{"do": "timer", "after": 1e6, "timer": {"n": [12345678901234567890123, "\\u00e9"]}}')
    say(do="timer", after=2000000.0)
    say(do="timer", after=-5, timer="overdue")
    say(do="timer", after=1e300, timer="never")
    say(do="timer", after=1, timer={"a": 1, "b": 2})
    say(do="timer", after=2, timer={"a": 1, "b": 2})
    say(do="cancel", timer={"b": 2.0, "a": 1})
if event == "timer":
    assert e["timer"] == {0: "overdue", 1000000: {"n": [12345678901234567890123, "é"]}, 2000000: None}[e["now"]]
    say(do="note", name="rang")`)
	if got := strings.Count(trace, `"rang"`); got != 3 {
		t.Errorf("%d timers rang, want 3", got)
	}
}

func TestAProgramProvesOnlyAsItself(t *testing.T) {
	t.Parallel()
	relayPasses(t, relayLine, `
if event == "accept":
    e["message"]["signature"] = ask(do="sign", text="é")["signature"]
    e["message"]["mac"] = ask(do="mac", peer="d", text="é")["mac"]
if event == "packet":
    signature, mac = e["packet"]["signature"], e["packet"]["mac"]
    verify = lambda author, text, signature: ask(do="verify", author=author, text=text, signature=signature)["valid"]
    assert verify("s", "é", signature)
    assert not any([verify("a", "é", signature), verify("s", "e", signature), verify("s", "é", signature + "\n"),
                    verify("mars", "é", signature), verify(0, "é", signature), verify("s", None, signature),
                    verify("s", "é", [signature]), verify("s", "é", "")])
    own = ask(do="sign", text="é", author="s")["signature"]
    assert verify(start["router"], "é", own) and not verify("s", "é", own)
    assert ask(do="verify_mac", peer="s", text="é", mac=mac)["valid"] == (start["router"] == "d")
    assert not ask(do="verify_mac", peer="s", text="é", mac=mac[:8])["valid"]`)
}

func TestADeliveryOfAnythingButTheMessageViolatesSafety(t *testing.T) {
	t.Parallel()
	for _, change := range []string{
		`m["payload"] = m["payload"][::-1]`, `m["payload"] += "="`, `m["payload"] += "\n"`, `m["payload"] = ""`,
		`m["source"] = "a"`, `m["source"] = "mars"`, `m["id"] = "mine"`, `m["id"] = "0" + m["id"]`, `m["id"] += "9"`,
		`m["destination"] = "a"`, `say(do="deliver", message=m)`,
	} {
		r, _ := runRelay(t, relayLine, `if event == "packet" and start["router"] == "a": m = e["packet"]; `+change)
		r.expect(t, 1, "safety is violated")
	}
}

func TestAProgramThatIsNotReadyGetsNoMessage(t *testing.T) {
	t.Parallel()
	for _, which := range []string{"", `, destination="d"`} {
		trace := relayPasses(t, strings.Replace(relayLine, "messages: 3", "messages: 3, interval: 1us", 1), `
if event == "accept":
    assert e["now"] % 1000000 == 0
    say(do="ready", ready=False`+which+`)
    say(do="timer", after=1000000)
if event == "timer":
    say(do="ready", ready=True`+which+`)`)
		expectTexts(t, trace, `"event":"wait"`)
	}
}

func TestReportsReachTheJudges(t *testing.T) {
	t.Parallel()
	const code = `
described["claims"] = ["safety", "detection", "accuracy"]
if event == "accept":
    name = e["message"]["id"]
    say(do="attempt", attempt=name, message=name, path=["s", "a", "d"])
    say(do="timer", after=4 * start["delta"], timer=name)
if event == "timer":
    say(do="accuse", evidence=[e["timer"], "unknown"], **ACCUSED)
if event == "packet" and isinstance(e["packet"], str):
    if start["router"] == "s":
        say(do="ack", attempt=e["packet"])
        say(do="ack", attempt="unknown")
        say(do="cancel", timer=e["packet"])
        say(do="discard", reason="used-up")
    else:
        say(do="send", to="s", packet=e["packet"])
    say(do="done")
    handled = True
elif event == "packet" and start["router"] == "d":
    say(do="send", to="a", packet=e["packet"]["id"])`
	accusing := func(whom string) string { return strings.Replace(code, "ACCUSED", whom, 1) }
	trace := relayPasses(t, relayLine, accusing("{}"))
	expectTexts(t, trace, `"event":"ack"`, `"reason":"used-up"`, `"path":["s","a","d"]`)

	const dropping = relayLine + "faults: [{kind: drop, router: a}]\n"
	expectTexts(t, relayPasses(t, dropping, accusing(`{"link": ["s", "a"]}`)), `"evidence":[{"src":"s"`)
	relayPasses(t, dropping, accusing(`{"router": "a"}`))
	r, _ := runRelay(t, dropping, accusing(`{"router": "d"}`))
	r.expect(t, 1, "accuracy is violated")
}

func TestARouterOffEveryPathStartsUnlessTheProgramSaysItNeedNot(t *testing.T) {
	t.Parallel()
	const experiment = "topology: {links: [[far, s], [s, d]]}\nprotocol: relay\nflows: [{from: s, to: d, messages: 1}]"
	const farStarts = `"router":"far","event":"start"`
	expectTexts(t, relayPasses(t, experiment, ""), farStarts)
	if strings.Contains(relayPasses(t, experiment, `described["proactive"] = False`), farStarts) {
		t.Error("a router started that had nothing to do")
	}
}

func TestARestartedRouterGetsANewStartEvent(t *testing.T) {
	t.Parallel()
	// The restart falls on the instant at which the first packet comes.
	trace := relayPasses(t, relayLine+"faults: [{kind: crash, router: a, at: 1ms, for: 3ms}]", `
if event == "packet" and start["router"] == "a":
    assert (start["epoch"], start["now"]) == (2, 4000000)`)
	expectTexts(t, trace, `"t":4000000,"router":"a","event":"send"`)
}

func TestLogsAreStoredByRouterWithVirtualTime(t *testing.T) {
	t.Parallel()
	const experiment = `
topology: {links: [[s, ../a], [../a, S], [S, d]]}
protocol: relay
flows: [{from: s, to: d, messages: 1, start: 2s}]`
	r, dir := runRelay(t, experiment, `sys.stderr.write(event + "\nno newline"); sys.stderr.flush()`)
	r.expect(t, 0)
	want := "0.000000000s start\n0.000000000s no newline\n2.012000000s packet\n2.012000000s no newline\n"
	if got := read(t, dir, "logs", "d.log"); got != want {
		t.Errorf("got the log\n%s", got)
	}
	entries, err := os.ReadDir(filepath.Join(dir, "logs"))
	testkit.Must(t, err)
	names := map[string]bool{}
	for _, entry := range entries {
		names[strings.ToLower(entry.Name())] = true
	}
	if len(names) != 4 || strings.Contains(read(t, dir, "trace.jsonl"), "newline") {
		t.Errorf("got the logs %v, or a log is in the trace", names)
	}
}

func TestAProgramWhoseRunsDoNotRepeatIsTold(t *testing.T) {
	t.Parallel()
	for code, want := range map[string]string{
		`import time; value = time.time()`:       "is not deterministic, so its runs do not repeat",
		`import random; value = random.random()`: "is not deterministic, so its runs do not repeat",
		`import os; value = os.getpid()`:         "is not deterministic, so its runs do not repeat",
		`value = globals().get("value", 0) + 1`:  "remembers earlier runs",
	} {
		r, _ := runRelay(t, relayLine, code+"\nif event == 'accept': say(do='timer', after=1, timer=value)")
		r.expect(t, 0, want, "it once wrote `{\"do\":\"timer\"")
	}
	// Neither a log nor the order of a set of strings is a difference.
	relayPasses(t, relayLine, `
import time
print(time.time(), file=sys.stderr)
if event == "accept": say(do="timer", after=1, timer=list(set("abcdefgh")))`)
}

func TestACampaignReusesProcessesUnlessTheyRemember(t *testing.T) {
	t.Parallel()
	const search = `
protocols: [relay]
scenarios: 30
topologies: [{links: [[s, a], [a, d]]}]
adversary: {max_corrupt: 1, faults: [drop]}`
	launches := func(code string) (count int, r reply) {
		tally := filepath.Join(t.TempDir(), "tally")
		code = "described['claims'] = ['safety']\nif event == 'hello': open(r'" + tally + "', 'a').write('.')\n" + code
		r = call(t, "campaign", testkit.File(t, "search.yaml", search), "--out", t.TempDir(), "--workers", "1",
			relayProgram(t, code))
		return len(read(t, tally)), r
	}
	// Three routers need three processes, and the audit one more.
	if count, r := launches(""); count != 4 || r.code != 0 {
		t.Errorf("%d processes served the campaign:\n%s%s", count, r.stdout, r.stderr)
	}
	// In a process that has served before, this program would deliver what nobody sent.
	_, r := launches(`
if event == "start" and "served" in globals():
    say(do="deliver", message={"id": "", "source": "", "destination": "", "payload": ""})
if event == "start":
    served = True`)
	r.expect(t, 0, "remembers earlier runs")
}

func TestAViolationThatDoesNotRepeatIsStillReported(t *testing.T) {
	t.Parallel()
	once := filepath.Join(t.TempDir(), "once")
	program := relayProgram(t, `
import os
described["claims"] = ["safety"]
if event == "packet" and not os.path.exists(r"`+once+`"):
    os.mkdir(r"`+once+`")
    1 / 0`)
	search := testkit.File(t, "search.yaml",
		"protocols: [relay]\nscenarios: 2\ntopologies: [{links: [[s, a], [a, d]]}]")
	call(t, "campaign", search, "--out", t.TempDir(), "--workers", "1", program).
		expect(t, 1, "relay termination (program-exit)", "The protocol's runs do not repeat")
}

func TestSeveralProgramsEachBringAProtocol(t *testing.T) {
	t.Parallel()
	other := relayProgram(t, `described.update(name="other", round=2)`)
	path := testkit.File(t, "lab.yaml", strings.Replace(relayLine, "relay", "other", 1))
	args := []string{"validate", path, relayProgram(t, ""), other}
	call(t, args...).expect(t, 0, "other on 3 routers", "the key `round`, which is ignored (did you mean \"rounds\"?)")
	call(t, slices.Concat(args, []string{other})...).expect(t, 2, `two protocols named "other"`)
}
