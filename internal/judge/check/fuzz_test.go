package check_test

import (
	"bytes"
	"testing"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
)

// FuzzTrace checks that no file crashes the reader or the checker, and that only the true trace passes.
func FuzzTrace(f *testing.F) {
	r := simtest.Simulate(f, simtest.Parse(f, `topology: {links: [[s, a], [a, b], [b, d], {ends: [s, d], cost: 9}]}
protocol: br1
flows: [{from: s, to: d, messages: 1}]
faults: [{kind: drop, router: b}, {kind: crash, router: b, at: 9ms, for: 1ms}]`))
	f.Add(r.Trace)
	f.Fuzz(func(t *testing.T, text []byte) {
		reader, err := trace.NewReader(bytes.NewReader(text), "trace", r.Experiment)
		if err != nil {
			return
		}
		checker := check.New(r.Experiment, reader.Header, nil)
		result := checker.Result(reader.Replay(checker.Observe))
		if held := result.Verdicts[experiment.Safety] == experiment.Held; held && result.TraceDigest != r.TraceDigest {
			t.Fatalf("a changed trace passes:\n%s", text)
		}
	})
}
