package osma

import (
	"bytes"
	"math"

	"byzlab/router"
	"byzlab/router/internal/wire"
	"byzlab/topologies"
)

// controlFormat lets faults change a market's control packets. A relay's own offer is not changed here, but when it is
// made, through Env.Declare. The trace then has the offer that the others saw.
func controlFormat() router.ControlFormat {
	return router.ControlFormat{
		Fields: []string{"cost", "available", "others-cost", "others-available", "count", "demand", "flow", "epoch"},
		Edit:   editControl,
	}
}

// largestAmount is far beyond any real one, and still a valid one.
const largestAmount = 1e9

// An edit is one control packet that is being changed.
type edit struct {
	router.Config
	router.Editor
	id router.Request
}

func editControl(c router.Config, packet []byte, e router.Editor) []byte {
	r := wire.NewReader(packet)
	v, id := readHeading(r, c.Graph)
	content := r.Rest()
	if !r.Done() {
		return packet
	}
	x := edit{c, e, id}
	switch v {
	case query, offers:
		content = x.offers(content)
	case receipt:
		content = x.signed(receipt, content, x.counts)
	case claim:
		content = x.signed(claim, content, x.demand)
	case closing, booked:
	}
	id.Stream.Epoch = e.Number("epoch", id.Stream.Epoch, math.MaxUint64)
	id.Flow = int(e.Number("flow", uint64(id.Flow), math.MaxInt32))
	return append(heading(v, id), content...)
}

// signed changes the content of a signed value, and signs the result with the corrupt router's key.
func (x edit) signed(v verb, signed []byte, change func(*wire.Reader) wire.Fields) []byte {
	content := wire.NewReader(signed).Block()
	r := wire.NewReader(content)
	changed := change(r)
	if !r.Done() || bytes.Equal(changed, content) {
		return signed
	}
	return sign(x.Keys, v, x.id, changed)
}

func (x edit) offers(all []byte) []byte {
	var edited wire.Fields
	r := wire.NewReader(all)
	for r.More() {
		offer := r.Block()
		if _, own := verify(x.Keys, x.Self, offers, x.id, offer); !own {
			offer = x.signed(offers, offer, x.offer)
		}
		edited = edited.Block(offer)
	}
	if !r.Done() {
		return all
	}
	return edited
}

// offer changes the first coefficient of the cost, which is the price of the first unit under most kinds.
func (x edit) offer(r *wire.Reader) wire.Fields {
	capacity := r.Float(0, math.MaxFloat64)
	available := x.Real("others-available", r.Float(0, math.MaxFloat64), capacity)
	kind := r.Number(0, math.MaxUint64)
	cost := x.Real("others-cost", r.Float(-math.MaxFloat64, math.MaxFloat64), largestAmount)
	return append(wire.Fields{}.Float(capacity).Float(available).Number(kind).Float(cost), r.Rest()...)
}

func (x edit) counts(r *wire.Reader) (edited wire.Fields) {
	for r.More() {
		edited = edited.Number(r.Number(0, topologies.MaxRouters))
		edited = edited.Number(x.Number("count", r.Number(0, math.MaxInt32), math.MaxInt32))
	}
	return edited
}

func (x edit) demand(r *wire.Reader) wire.Fields {
	demand := x.Real("demand", r.Float(0, math.MaxFloat64), largestAmount)
	return append(wire.Fields{}.Float(demand), r.Rest()...)
}
