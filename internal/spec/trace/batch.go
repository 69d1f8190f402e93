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

// A Batch is one router's events, encoded for their way to the orchestrator.
// Nearly all events are a packet sent or received. Those take a few varints, and no allocation at either end.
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
	if e.Kind == Send && e.Data == nil && e.Detail == nil {
		form = sentForm
	} else if e.Kind == Receive {
		form = receivedForm
	}
	b = append(b, form, byte(e.Packet))
	b = b.number(uint64(e.Time))
	b = b.number(uint64(e.Late))
	b = b.number(uint64(e.Timer))
	b = b.number(uint64(e.Peer))
	b = b.attempt(e.Attempt)
	b = b.number(uint64(e.Bytes))
	if form != wholeForm {
		return b
	}
	b = b.text(string(e.Kind))
	b = b.text(string(e.Reason))
	b = b.number(e.Message)
	b = b.number(uint64(e.Mode))
	b = b.number(uint64(e.Count))
	b = b.number(uint64(e.Flow))
	b = b.number(uint64(e.Fault))
	b = b.bytes(e.Digest[:])
	b = b.bytes(e.Data)
	b = b.number(math.Float64bits(e.Value))
	b = b.floats(e.Weights...)
	b = b.number(uint64(len(e.Path)))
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
	r := &batchReader{rest: b}
	e := &Event{}
	for len(r.rest) > 0 {
		r.event(e)
		if r.broken {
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
		r.broken = true
		size = len(r.rest)
	}
	r.rest = r.rest[size:]
	return n
}

// length reads the length of a list. Each item takes at least a byte, which bounds what a broken batch can claim.
func (r *batchReader) length() int {
	n := r.number()
	if n > uint64(len(r.rest)) {
		r.broken = true
		return 0
	}
	return int(n)
}

func (r *batchReader) bytes() (data []byte) {
	if n := r.length(); n > 0 {
		data = r.rest[:n:n]
		r.rest = r.rest[n:]
	}
	return data
}

func (r *batchReader) id() topologies.ID { return topologies.ID(r.number()) }

func (r *batchReader) attempt() (a router.Attempt) {
	a.Source = r.id()
	a.Destination = r.id()
	a.Epoch = r.number()
	a.Sequence = r.number()
	return a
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

// event reads the fields in the order in which Append writes them.
func (r *batchReader) event(e *Event) {
	form := r.number()
	*e = Event{Kind: Send}
	if form == receivedForm {
		e.Kind = Receive
	}
	e.Packet = router.PacketKind(r.number())
	e.Time = time.Duration(r.number())
	e.Late = time.Duration(r.number())
	e.Timer = time.Duration(r.number())
	e.Peer = r.id()
	e.Attempt = r.attempt()
	e.Bytes = int(r.number())
	if form < wholeForm {
		return
	}
	e.Kind = Kind(r.bytes())
	e.Reason = Reason(r.bytes())
	e.Message = r.number()
	e.Mode = router.Mode(r.number())
	e.Count = int(r.number())
	e.Flow = int(r.number())
	e.Fault = experiment.FaultID(r.number())
	copy(e.Digest[:], r.bytes())
	e.Data = r.bytes()
	e.Value = r.float()
	e.Weights = list(r, r.float)
	e.Path = list(r, r.id)
	e.Evidence = list(r, r.attempt)
	e.Detail = r.bytes()
}
