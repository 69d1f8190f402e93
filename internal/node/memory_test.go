package node_test

import (
	"runtime"
	"testing"
	"time"

	"byzlab/internal/backend"
	"byzlab/internal/backend/sim"
	"byzlab/internal/dev/simtest"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/family/builtin"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
)

// heapWatcher keeps no events, so the heap holds the routers and little else.
type heapWatcher struct {
	acks, every int
	samples     []uint64
}

func (w *heapWatcher) Record(e *trace.Event) {
	if e.Kind != trace.Ack {
		return
	}
	w.acks++
	if w.acks%w.every == 0 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		w.samples = append(w.samples, stats.HeapAlloc)
	}
}

func (*heapWatcher) Extend(*experiment.Experiment) {}

func (*heapWatcher) Drain() {}

func (w *heapWatcher) Finished(time.Duration) (bool, error) { return len(w.samples) >= 6, nil }

func TestRoutersDoNotGrowWithTheMessagesThatTheyCarry(t *testing.T) {
	if testing.Short() {
		t.Skip("it sends 36,000 messages")
	}
	for _, protocol := range []string{"plain", "br1", "br3"} {
		x := simtest.Parse(t, simtest.TwoPaths+`protocol: {name: `+protocol+`, mark_lifetime: 100ms}
flows: [{from: s, to: d, messages: 1000000, size: 0}]
faults:
  - {kind: drop, router: b, probability: 0.2%}
  - {kind: replay, router: a, probability: 1%}
  - {kind: delay, router: c, by: within-deadline}`)
		definition, err := builtin.Catalog().Find(protocol)
		testkit.Must(t, err)
		watcher := &heapWatcher{every: 2000}
		_, err = sim.Backend{}.Run(t.Context(), backend.Job{
			Experiment: x,
			Protocol:   definition.Code,
			Settings:   x.Settings(time.Millisecond),
			Recorder:   watcher,
			Progress:   backend.Silent{},
		})
		testkit.Must(t, err)
		// Keeping just 8 bytes of each message would add 80 KB.
		if growth := int(watcher.samples[5]) - int(watcher.samples[0]); growth > 60_000 {
			t.Errorf("%s: the heap grew by %d bytes over 10,000 messages: %v", protocol, growth, watcher.samples)
		}
	}
}

func (*heapWatcher) RanAway() bool { return false }
