package trace

import (
	"reflect"
	"testing"

	"byzlab/router"
	"byzlab/topologies"
)

func examples() []Event {
	attempt := router.Attempt{Stream: router.Stream{Source: 300, Destination: 2, Epoch: 1 << 60}, Sequence: 9}
	sent := Event{
		Time:    1 << 40,
		Late:    2,
		Timer:   3,
		Kind:    Send,
		Peer:    4,
		Attempt: attempt,
		Packet:  router.Ack,
		Bytes:   1000,
	}
	received := sent
	received.Kind = Receive
	whole := sent
	whole.Message = 5
	whole.Mode = router.HopByHop
	whole.Count = 6
	whole.Flow = 7
	whole.Fault = 8
	whole.Reason = Lost
	whole.Digest = Digest{1, 15: 2}
	whole.Path = topologies.Path{1, 200}
	whole.Evidence = []router.Attempt{attempt}
	whole.Value = -0.5
	whole.Weights = []float64{0, 1e-300}
	whole.Data = []byte("data")
	whole.Detail = []byte(`{"capacity":2}`)
	return []Event{sent, whole, received, {Kind: Stop}}
}

func unpack(b Batch) (events []Event, err error) {
	err = b.Each(func(e *Event) error {
		events = append(events, *e)
		return nil
	})
	return events, err
}

func pack(events []Event) (b Batch) {
	for _, e := range events {
		b = b.Append(&e)
	}
	return b
}

func TestABatchKeepsEveryField(t *testing.T) {
	for field, value := range reflect.ValueOf(examples()[1]).Fields() {
		if value.IsZero() != (field.Name == "Router") {
			t.Errorf("the example does not set %s", field.Name)
		}
	}
	whole := pack(examples())
	if got, err := unpack(whole); err != nil || !reflect.DeepEqual(got, examples()) {
		t.Errorf("got %+v and %v", got, err)
	}
	if _, err := unpack(whole[:len(whole)-1]); err == nil {
		t.Error("a batch that is cut short was read")
	}
}

func FuzzBatch(f *testing.F) {
	f.Add([]byte(pack(examples())))
	f.Fuzz(func(t *testing.T, data []byte) {
		if events, _ := unpack(data); len(events) > len(data) {
			t.Errorf("%d bytes gave %d events", len(data), len(events))
		}
	})
}
