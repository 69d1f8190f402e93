package program

import (
	"bytes"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode"

	"byzlab/internal/base/jsontext"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/node/adapter"
	"byzlab/keys"
	"byzlab/router"
	"byzlab/topologies"
)

// checkingEnv fails a test on an action that should not have got through.
type checkingEnv struct {
	router.Env
	t      *testing.T
	timers router.Timer
}

func (*checkingEnv) Now() time.Duration       { return time.Second }
func (*checkingEnv) Deliver(router.Message)   {}
func (*checkingEnv) CancelTimer(router.Timer) {}
func (*checkingEnv) Report(router.Event)      {}

func (e *checkingEnv) Send(to topologies.ID, packet []byte) {
	if _, err := jsontext.Parse(packet); err != nil || to != 1 || len(packet) > adapter.MaxPacket {
		e.t.Fatalf("it sent %s to %d", packet, to)
	}
}

func (e *checkingEnv) SetTimer(after time.Duration) router.Timer {
	if after < 0 || e.Now()+after > jsontext.MaxWhole {
		e.t.Fatalf("it set a timer of %v", after)
	}
	e.timers++
	return e.timers
}

// speaking returns the first router of a line of three. Its process has written some output, and gone.
func speaking(t *testing.T, output []byte) *Instance {
	t.Helper()
	g, err := topologies.New([]topologies.Router{{Name: "s"}, {Name: "a"}, {Name: "d"}},
		[]topologies.Link{topologies.NewLink(0, 1), topologies.NewLink(1, 2)})
	testkit.Must(t, err)
	dealer, err := keys.NewSeededDealer(keys.Ed25519, 3, 1)
	testkit.Must(t, err)
	config := router.Config{Graph: g, Epoch: 1, Keys: dealer.Ring(0), Random: rand.New(rand.NewPCG(1, 1))}
	i := newInstance(&Program{described: description{Definition: router.Definition{ReportsAttempts: true}}}, config)
	i.process = &process{in: closed, out: closed, errs: closed, output: output}
	return i
}

func FuzzLines(f *testing.F) {
	for _, seed := range []string{
		`{"do":"describe","name":"a","claims":["safety"],"rounds":1e0,"signers":"all","parameters":` +
			`{"a":1,"b":true,"c":["x"],"d":{"default":1,"least":0,"most":2,"whole":true}}}`,
		"\uFEFF{\"do\": \"send\", \"to\": \"a\", \"packet\": [1, {}]}\r\n\n",
		`{"do":"deliver","message":{"id":"0.2.1.1","source":"s","destination":"d","payload":"AA"}}`,
		`{"do":"timer","after":1e9,"timer":{"a":1}}` + "\n" + `{"do":"cancel","timer":{"a":1}}`,
		`{"do":"sign","text":"x"}` + "\n" + `{"do":"verify","author":"s","text":"x","signature":"AA"}`,
		`{"do":"mac","peer":"d","text":""}` + "\n" + `{"do":"verify_mac","peer":"d","text":"","mac":"AA"}`,
		`{"do":"attempt","attempt":1,"message":"0.2.1.1","path":["s","a","d"],"hop_by_hop":true}` + "\n" +
			`{"do":"ack","attempt":1}` + "\n" + `{"do":"accuse","link":["s","a"],"evidence":[1]}`,
		`{"do":"ready","ready":false,"destination":"d"}` + "\n" + `{"do":"accuse","router":"a"}`,
		`{"do":"note","name":"n","routers":["s"],"value":1}` + "\n" + `{"do":"discard","reason":"old"}`,
		"hello\x1b",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, output []byte) {
		if first, _, _ := bytes.Cut(output, []byte("\n")); len(first) > 0 {
			if a, err := parseAction(first); err == nil {
				readDescription(&a)
				unknownKeys(&a)
			}
		}
		i := speaking(t, slices.Concat(output, []byte("\n{\"do\":\"done\"}\n")))
		steps, failed := i.converse(nil)
		if failed != nil && strings.ContainsFunc(failed.Error(), unicode.IsControl) {
			t.Fatalf("a terminal might act on %q", failed.Error())
		}
		env := &checkingEnv{t: t}
		for _, s := range steps {
			s.take(env)
		}
	})
}

func FuzzACommandIsReadAsItIsPrinted(f *testing.F) {
	f.Add(`python3  'my file.py' "a\"b\c" d\ e '' \` + "\nf")
	f.Fuzz(func(t *testing.T, text string) {
		command, err := Split(text)
		if err != nil {
			return
		}
		if again, err := Split(command.String()); err != nil || !slices.Equal(again, command) {
			t.Fatalf("%q was printed as %s, and read as %q (%v)", command, command, again, err)
		}
	})
}

func TestACommandIsSplitAsTheShellSplitsIt(t *testing.T) {
	for _, text := range []string{
		"a  b\tc", `'a b' "c d" e\ f`, `a'b'"c"d '' ""`, `"\"\\\$\a" '\"' \'`, "a \\\n b\\\nc", `'a;b' "|" \> é`,
	} {
		want, err := exec.CommandContext(t.Context(), "sh", "-c", `printf '%s\0' `+text).Output()
		testkit.Must(t, err)
		if got, err := Split(text); err != nil || strings.Join(got, "\x00")+"\x00" != string(want) {
			t.Errorf("%s: got %q (%v), want %q", text, got, err, want)
		}
	}
}

func TestTheLineThatNamesAnExceptionIsPicked(t *testing.T) {
	for want, log := range map[string][]string{
		"KeyError: 'x'":   {"Traceback (most recent call last):", "    raise KeyError", "KeyError: 'x'"},
		"TypeError: no":   {"    throw new TypeError", "TypeError: no", "    at main (a.js:1)", "Node.js v20"},
		"index 9 is out":  {"thread 'main' panicked at a.rs:1:1:", "index 9 is out", "note: no backtrace"},
		"Died at line 3.": {"chatter", "Died at line 3."},
	} {
		if got := tellingLine(log); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
