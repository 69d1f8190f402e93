package trace

import (
	"encoding/binary"
	"errors"
	"math"
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/router"
	"byzlab/topologies"
)

// A Batch is one router's events on their way to the orchestrator. Nearly all are a
// packet sent or received, which takes a few varints and no allocation at either end.
type Batch []byte

// The first byte of an event says which form it has.
const (
	sentForm = iota
	receivedForm
	wholeForm
)

func (b Batch) number(n uint64) Batch { return binary.AppendUvarint(b, n) }

func (b Batch) bytes(data []byte) Batch { return append(b.number(uint64(len(data))), data...) }

func (b Batch) text(text string) Batch { return append(b.number(uint64(len(text))), text...) }

func (b Batch) attempt(a router.Attempt) Batch {
	return b.number(uint64(a.Source)).number(uint64(a.Destination)).number(a.Epoch).number(a.Sequence)
}

func (b Batch) floats(values ...float64) Batch {
	b = b.number(uint64(len(values)))
	for _, v := range values {
		b = b.number(math.Float64bits(v))
	}
	return b
}

// Append adds an event, without its Router.
func (b Batch) Append(e *Event) Batch {
	form := byte(wholeForm)
	if e.Kind == Send && e.Data == nil {
		form = sentForm
	} else if e.Kind == Receive {
		form = receivedForm
	}
	b = append(b, form, byte(e.Packet)).number(uint64(e.Time)).number(uint64(e.Late)).number(uint64(e.Timer))
	if b = b.number(uint64(e.Peer)).attempt(e.Attempt).number(uint64(e.Bytes)); form != wholeForm {
		return b
	}
	b = b.text(string(e.Kind)).text(string(e.Reason)).number(e.Message).number(uint64(e.Mode)).number(uint64(e.Count)).number(uint64(e.Flow)).number(uint64(e.Fault))
	b = b.bytes(e.Digest[:]).bytes(e.Data).number(math.Float64bits(e.Value)).floats(e.Weights...).number(uint64(len(e.Path)))
	for _, id := range e.Path {
		b = b.number(uint64(id))
	}
	b = b.number(uint64(len(e.Evidence)))
	for _, a := range e.Evidence {
		b = b.attempt(a)
	}
	return b.bytes(e.Detail)
}

var errBrokenBatch = errors.New("a batch of its events is broken")

// Each passes on the events in order, until take fails. take may keep an event's slices, but not the event.
func (b Batch) Each(take func(*Event) error) error {
	r, e := &batchReader{rest: b}, &Event{}
	for len(r.rest) > 0 {
		if r.event(e); r.broken {
			return errBrokenBatch
		}
		if err := take(e); err != nil {
			return err
		}
	}
	return nil
}

type batchReader struct {
	rest   []byte
	broken bool
}

func (r *batchReader) number() uint64 {
	if len(r.rest) > 0 && r.rest[0] < 0x80 {
		n := r.rest[0]
		r.rest = r.rest[1:]
		return uint64(n)
	}
	n, size := binary.Uvarint(r.rest)
	if size <= 0 {
		r.broken, size = true, len(r.rest)
	}
	r.rest = r.rest[size:]
	return n
}

// length reads the number of some things that take at least a byte each.
func (r *batchReader) length() int {
	n := r.number()
	if n > uint64(len(r.rest)) {
		r.broken, n = true, 0
	}
	return int(n)
}

func (r *batchReader) bytes() (data []byte) {
	if n := r.length(); n > 0 {
		data, r.rest = r.rest[:n:n], r.rest[n:]
	}
	return data
}

func (r *batchReader) id() topologies.ID { return topologies.ID(r.number()) }

func (r *batchReader) attempt() router.Attempt {
	return router.Attempt{Stream: router.Stream{Source: r.id(), Destination: r.id(), Epoch: r.number()}, Sequence: r.number()}
}

func (r *batchReader) float() float64 { return math.Float64frombits(r.number()) }

func list[T any](r *batchReader, item func() T) (items []T) {
	if n := r.length(); n > 0 {
		items = make([]T, n)
	}
	for i := range items {
		items[i] = item()
	}
	return items
}

func (r *batchReader) event(e *Event) {
	form := r.number()
	*e = Event{Kind: Send}
	e.Packet, e.Time, e.Late, e.Timer = router.PacketKind(r.number()), time.Duration(r.number()), time.Duration(r.number()), time.Duration(r.number())
	if e.Peer, e.Attempt, e.Bytes = r.id(), r.attempt(), int(r.number()); form == receivedForm {
		e.Kind = Receive
	}
	if form < wholeForm {
		return
	}
	e.Kind, e.Reason, e.Message, e.Mode = Kind(r.bytes()), Reason(r.bytes()), r.number(), router.Mode(r.number())
	e.Count, e.Flow, e.Fault = int(r.number()), int(r.number()), experiment.FaultID(r.number())
	copy(e.Digest[:], r.bytes())
	e.Data, e.Value, e.Weights, e.Path, e.Evidence = r.bytes(), r.float(), list(r, r.float), list(r, r.id), list(r, r.attempt)
	e.Detail = r.bytes()
}
