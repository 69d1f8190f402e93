package campaign_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"byzlab/internal/dev/testkit"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/study/campaign"
)

var mutated = flag.String("mutated", "br2",
	"the `protocols` that the corrections are taken out of, with commas between them")

// mutations take the corrections out of a copy of BR's source, so that the product needs no switch for them. Each file
// has pairs of old and new text. One build has all mutations, and the variable WITHOUT names the one that is active.
var mutations = map[string][]string{
	"source.go": {
		"blame{path[l.accuser], path[l.accuser+1],",
		"blame{path[misread(l)], path[misread(l)+1],",

		"env.Report(accusation)",
		"accusation.FarOnly = misread(l) != l.accuser\nenv.Report(accusation)",

		"window.NewOpen[time.Duration](s.Window)",
		`window.NewOpen[time.Duration](unless("message-window", s.Window, 1<<20))`,
	},
	"frame.go": {
		"f.digest[:], chain)",
		`f.bound(f.digest[:]), unless("chain", chain, nil))`,

		"f.digest[:], rest)",
		`f.bound(f.digest[:]), unless("chain", rest, nil))`,
	},
	"variant.go": {
		"author.Sign(f.body)",
		"author.Sign(f.bound(f.body))",

		"VerifySignature(author, f.body,",
		"VerifySignature(author, f.bound(f.body),",
	},
	"br.go": {
		"n.Graph, n.Self, from)",
		`n.Graph, n.Self, unless("adjacency", from, f.claimedSender(n.Self)))`,

		"case !wire.SentBy(",
		`case unless("adjacency", true, false) && !wire.SentBy(`,
	},
	"relay.go": {
		"st := r.admit(env, f.Attempt.Stream)",
		"st := r.admit(env, timeless(f.Attempt.Stream))",

		"st := r.lookUp(f.Attempt.Stream)",
		"st := r.lookUp(timeless(f.Attempt.Stream))",

		`st.attempts.Add(f.Attempt.Sequence); reason != ""`,
		`st.attempts.Add(f.Attempt.Sequence); reason != "" &&
			unless("memory", true, at == f.Path.Hops() || st.watches[f.Attempt.Sequence] != nil)`,

		`st.delivered.Add(f.Message) == ""`,
		`st.delivered.Add(f.Message) == "" || unless("deliver-once", false, true)`,
	},
}

const mutationHelpers = `package br

import (
	"fmt"
	"os"

	"byzlab/router"
	"byzlab/topologies"
)

var takenOut = os.Getenv("WITHOUT")

func unless[T any](correction string, with, without T) T {
	if takenOut == correction {
		return without
	}
	return with
}

func misread(l *retryLoop) int {
	return unless("silence", l.accuser, max(l.accuser, min(1, l.attempt.Path.Hops()-1)))
}

func (f *frame) bound(all []byte) []byte {
	if f.Kind != router.Ack || takenOut != "binding" {
		return all
	}
	return fmt.Append(nil, "ACK", f.Attempt.Sequence)
}

func timeless(s router.Stream) router.Stream {
	s.Epoch = unless("epoch", s.Epoch, 1)
	return s
}

func (f *frame) claimedSender(self topologies.ID) topologies.ID {
	at := f.Path.Index(self) + 1
	if f.Kind == router.Route {
		at -= 2
	}
	return f.Path[max(0, min(at, f.Path.Hops()))]
}
`

func buildMutant(t *testing.T) string {
	t.Helper()
	source, err := filepath.Abs("../../../router/br")
	testkit.Must(t, err)
	replaced := map[string]string{
		filepath.Join(source, "mutations.go"): testkit.File(t, "mutations.go", mutationHelpers),
	}
	for name, pairs := range mutations {
		text, err := os.ReadFile(filepath.Join(source, name))
		testkit.Must(t, err)
		for pair := range slices.Chunk(pairs, 2) {
			if strings.Count(string(text), pair[0]) != 1 {
				t.Fatalf("%s no longer has %q once; mend this test", name, pair[0])
			}
		}
		mutant := strings.NewReplacer(pairs...).Replace(string(text))
		replaced[filepath.Join(source, name)] = testkit.File(t, name, mutant)
	}
	overlay, err := json.Marshal(map[string]map[string]string{"Replace": replaced})
	testkit.Must(t, err)
	binary := filepath.Join(t.TempDir(), "orchestrator")
	overlayFile := testkit.File(t, "overlay.json", string(overlay))
	build := exec.CommandContext(t.Context(),
		"go", "build", "-overlay", overlayFile, "-ldflags=-s -w", "-o", binary, "byzlab/cmd/orchestrator")
	if log, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, log)
	}
	return binary
}

func TestTheSearchNoticesEachCorrectionThatIsTakenOut(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds an orchestrator and runs thousands of scenarios")
	}
	binary := buildMutant(t)
	for _, protocol := range strings.Split(*mutated, ",") {
		for _, c := range []struct {
			without  string
			property experiment.Property // "" stands for any
		}{
			{"silence", experiment.Accuracy},
			{"chain", experiment.Accuracy},
			{"binding", ""},
			{"epoch", ""},
			{"adjacency", experiment.Accuracy},
			{"memory", experiment.Accuracy},
			{"deliver-once", experiment.Safety},
			{"message-window", experiment.Liveness},
		} {
			t.Run(protocol+" without "+c.without, func(t *testing.T) {
				found := searchMutant(t, binary, protocol, c.without)
				i := slices.IndexFunc(found, func(v campaign.Violation) bool {
					return v.Property == c.property || (c.property == "" && v.Property != campaign.Panic)
				})
				if i < 0 {
					t.Fatalf("10,000 scenarios gave %+v", found)
				}
				v := found[i]
				t.Logf("%v in scenario %d: %d routers, %d corrupt", v.Symptom, v.Scenario, v.Routers, v.Corrupt)
				// The true protocol withstands what was found, so the correction is what matters.
				if code, _ := orchestrate(t, binary, "nothing", "run", v.Experiment, "--backend", "sim"); code == 1 {
					t.Errorf("the true protocol fails it too")
				}
			})
		}
	}
}

// searchMutant runs ever longer searches, until one finds a violation.
func searchMutant(t *testing.T, binary, protocol, without string) []campaign.Violation {
	t.Helper()
	var r campaign.Result
	for _, scenarios := range []int{40, 400, 1500, 10_000} {
		file := testkit.File(t, "c.yaml", fmt.Sprintf("{protocols: [%s], scenarios: %d}", protocol, scenarios))
		_, out := orchestrate(t, binary, without, "campaign", file)
		testkit.Must(t, json.Unmarshal(out, &r))
		if len(r.Violations) > 0 {
			break
		}
	}
	return r.Violations
}

func orchestrate(t *testing.T, binary, without string, args ...string) (code int, out []byte) {
	t.Helper()
	args = append(args, "--json", "--out", filepath.Join(t.TempDir(), "out"))
	command := exec.CommandContext(t.Context(), binary, args...)
	command.Env = append(os.Environ(), "WITHOUT="+without)
	out, err := command.Output()
	code = command.ProcessState.ExitCode()
	if code < 0 || code == 2 {
		t.Fatalf("%v\n%s", err, out)
	}
	return code, out
}
