package link_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"byzlab/internal/node/link"
	"byzlab/internal/spec/trace"
	"byzlab/topologies"
)

const ms = time.Millisecond

func TestPacketsQueueBehindEachOtherUntilTheTailDrops(t *testing.T) {
	// 1,000 bytes take 1 ms.
	way := topologies.Way{Delay: 4 * ms, Rate: 8e6, Queue: 2}
	s := link.NewShaper(rand.NewPCG(1, 1))
	for i, step := range []struct {
		now, arrival time.Duration
		dropped      trace.Reason
	}{
		{0, 5 * ms, ""},
		{0, 6 * ms, ""},
		{0, 7 * ms, ""},
		{0, 0, trace.Overload},
		{ms, 8 * ms, ""},
		{ms, 0, trace.Overload},
		{50 * ms, 55 * ms, ""},
	} {
		if arrival, dropped := s.Carry(way, step.now, 1000); arrival != step.arrival || dropped != step.dropped {
			t.Errorf("packet %d: got %v %q, want %+v", i, arrival, dropped, step)
		}
	}
}

func TestLossAndJitterKeepToTheirSettings(t *testing.T) {
	way := topologies.Way{Delay: 4 * ms, Jitter: 2 * ms, Loss: 0.1}
	s := link.NewShaper(rand.NewPCG(1, 1))
	lost := 0
	earliest, latest := time.Hour, time.Duration(0)
	for range 10_000 {
		if arrival, dropped := s.Carry(way, 0, 1000); dropped == trace.Lost {
			lost++
		} else {
			earliest = min(earliest, arrival)
			latest = max(latest, arrival)
		}
	}
	// The standard deviation of the losses is 30.
	if lost < 880 || lost > 1120 || earliest < 4*ms || latest > 6*ms || latest-earliest < 19*ms/10 {
		t.Errorf("lost %d; the others took %v to %v", lost, earliest, latest)
	}
}
