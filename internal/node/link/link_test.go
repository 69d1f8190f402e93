package link_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"byzlab/internal/node/link"
	"byzlab/internal/spec/trace"
	"byzlab/router"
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

// drain returns how many bytes each source has sent by some time.
func drain(q *link.FairQueue, until time.Duration) map[topologies.ID]int {
	sent := map[topologies.ID]int{}
	for freeAt, waiting := q.FreeAt(); waiting && freeAt <= until; freeAt, waiting = q.FreeAt() {
		p, _ := q.Next()
		sent[p.Source] += len(p.Data)
	}
	return sent
}

func TestFairSharesAreOfBytes(t *testing.T) {
	way := topologies.Way{Rate: 8e6}
	var q link.FairQueue
	for source, size := range []int{100, 1000, 5000} {
		for range 1000 {
			q.Add(&link.Packet{Source: topologies.ID(source), Data: make([]byte, size), Way: way})
		}
	}
	for source, bytes := range drain(&q, 150*ms) {
		if bytes < 45_000 || bytes > 55_000 {
			t.Errorf("source %d sent %d of 150,000 bytes", source, bytes)
		}
	}
}

func TestALightSourceWaitsForOnePacketOfEachOther(t *testing.T) {
	const flooders, largest, light = 3, 4000, 1000 // 4 ms and 1 ms
	way := topologies.Way{Rate: 8e6, Queue: 5}
	random := rand.New(rand.NewPCG(1, 1))
	var q link.FairQueue
	var longest time.Duration
	for now := time.Duration(0); now < 2*time.Second; now += ms / 4 {
		for source := range topologies.ID(flooders) {
			size := max(1, largest-random.IntN(2)*random.IntN(largest))
			q.Add(&link.Packet{Source: source, Data: make([]byte, size), Way: way, Sent: now})
		}
		own := &link.Packet{Source: flooders, Data: make([]byte, light), Way: way, Sent: now}
		if now%(15*ms) == 0 && !q.Add(own) {
			t.Fatalf("refused at %v", now)
		}
		for freeAt, waiting := q.FreeAt(); waiting && freeAt <= now+ms/4; freeAt, waiting = q.FreeAt() {
			if p, departure := q.Next(); p.Source == flooders {
				longest = max(longest, departure-p.Sent)
			}
		}
	}
	if longest < 5*ms || longest > flooders*4*ms+ms {
		t.Errorf("the slowest took %v", longest)
	}
}

func TestAFullQueueRefusesOnlyItsSourcesData(t *testing.T) {
	way := topologies.Way{Rate: 8e6, Queue: 2}
	var q link.FairQueue
	add := func(source topologies.ID, kind router.PacketKind) bool {
		return q.Add(&link.Packet{Source: source, Kind: kind, Data: make([]byte, 1000), Way: way})
	}
	if !add(0, router.Route) || !add(0, router.Suspect) || add(0, router.Ack) {
		t.Fatal("the queue does not hold two packets")
	}
	if !add(1, router.Route) || !add(0, router.Control) {
		t.Fatal("another source's packet, or a control packet, was refused")
	}
	if first, _ := q.Next(); first.Kind != router.Control {
		t.Errorf("%v left first", first.Kind)
	}
	if q.Overdue(ms) != nil || q.Overdue(ms/2) == nil {
		t.Error("the others are sure to wait for 1 ms")
	}
}
