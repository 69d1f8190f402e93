package osma

import (
	"math"
	"slices"

	"byzlab/keys"
	"byzlab/router"
	"byzlab/router/internal/wire"
	"byzlab/topologies"
)

// A verb is the kind of a control packet, and of what is signed in it.
type verb uint8

// Each question is followed by its answer, so the answer to v is v + 1.
const (
	query verb = iota + 1
	offers
	closing
	receipt
	claim
	booked
)

// heading starts each control packet. Signatures cover it too, so that none can be replayed for another request.
func heading(v verb, id router.Request) wire.Fields {
	s := id.Stream
	f := wire.Fields{}.Number(uint64(v))
	f = f.Number(uint64(s.Source)).Number(uint64(s.Destination)).Number(s.Epoch)
	return f.Number(uint64(id.Flow))
}

func readRouter(r *wire.Reader, g *topologies.Graph) topologies.ID {
	return topologies.ID(r.Number(0, uint64(len(g.Routers())-1)))
}

func readHeading(r *wire.Reader, g *topologies.Graph) (verb, router.Request) {
	v := verb(r.Number(uint64(query), uint64(booked)))
	stream := router.Stream{Source: readRouter(r, g), Destination: readRouter(r, g), Epoch: r.Number(1, math.MaxUint64)}
	return v, router.Request{Stream: stream, Flow: int(r.Number(1, math.MaxInt32))}
}

func sign(ring *keys.Ring, v verb, id router.Request, content []byte) []byte {
	return wire.Fields{}.Block(content).Block(ring.Sign(append(heading(v, id), content...)))
}

// verify returns the content of what sign made, and whether the router by signed it.
func verify(ring *keys.Ring, by topologies.ID, v verb, id router.Request, signed []byte) (*wire.Reader, bool) {
	r := wire.NewReader(signed)
	content := r.Block()
	signature := r.Block()
	authentic := r.Done() && ring.VerifySignature(by, append(heading(v, id), content...), signature)
	return wire.NewReader(content), authentic
}

func encodeOffer(o router.Offer) []byte {
	kind := slices.Index(router.CostKinds(), o.Cost.Kind)
	f := wire.Fields{}.Float(o.Capacity).Float(o.Available).Number(uint64(kind))
	for _, c := range o.Cost.Coefficients {
		f = f.Float(c)
	}
	return f
}

// readOffers checks that each relay of a path has signed a valid offer, in order.
func readOffers(ring *keys.Ring, id router.Request, relays []topologies.ID, signed []byte) (Path, router.Reason) {
	all := wire.NewReader(signed)
	kinds := router.CostKinds()
	var path Path
	for _, relay := range relays {
		r, authentic := verify(ring, relay, offers, id, all.Block())
		if !authentic {
			return nil, router.BadSignature
		}
		o := router.Offer{Capacity: r.Float(0, math.MaxFloat64), Available: r.Float(0, math.MaxFloat64)}
		o.Cost.Kind = kinds[r.Number(0, uint64(len(kinds)-1))]
		for r.More() {
			o.Cost.Coefficients = append(o.Cost.Coefficients, r.Float(-math.MaxFloat64, math.MaxFloat64))
		}
		if !r.Done() || o.Check() != nil {
			return nil, router.Malformed
		}
		path = append(path, o)
	}
	if !all.Done() || len(path) == 0 {
		return nil, router.Malformed
	}
	return path, ""
}

// packetCounts holds how many packets the destination had from each last relay.
type packetCounts map[topologies.ID]int

// readReceipt checks that the destination has signed a receipt, and returns its counts.
func readReceipt(ring *keys.Ring, g *topologies.Graph, id router.Request, signed []byte) (packetCounts, router.Reason) {
	r, authentic := verify(ring, id.Stream.Destination, receipt, id, signed)
	if !authentic {
		return nil, router.BadSignature
	}
	counts := packetCounts{}
	for r.More() {
		relay := readRouter(r, g)
		counts[relay] = int(r.Number(0, math.MaxInt32))
	}
	if !r.Done() {
		return nil, router.Malformed
	}
	return counts, ""
}
