package wire_test

import (
	"bytes"
	"testing"

	"byzlab/router"
	"byzlab/router/internal/wire"
	"byzlab/topologies"
)

func encode(p *router.Packet) []byte { return wire.AppendProof(wire.AppendBody(nil, wire.BR1, p), p) }

func TestBrokenPacketsGetTheirReason(t *testing.T) {
	for name, c := range map[string]struct {
		data []byte
		want router.Reason
	}{
		"sound":           {[]byte{1, 1, 0x22, 1, 1, 1, 2, 0, 1, 0, 0}, ""},
		"empty":           {nil, router.Malformed},
		"version":         {[]byte{2, 1, 0x22, 1, 1, 1, 2, 0, 1, 0, 0}, router.WrongVersion},
		"protocol":        {[]byte{1, 2, 0x22, 1, 1, 1, 2, 0, 1, 0, 0}, router.WrongProtocol},
		"kind":            {[]byte{1, 1, 0x52, 1, 1, 1, 2, 0, 1, 0, 0}, router.Malformed},
		"mode":            {[]byte{1, 1, 0x23, 1, 1, 1, 2, 0, 1, 0, 0}, router.Malformed},
		"epoch 0":         {[]byte{1, 1, 0x22, 0, 1, 1, 2, 0, 1, 0, 0}, router.Malformed},
		"padded number":   {[]byte{1, 1, 0x22, 0x81, 0, 1, 1, 2, 0, 1, 0, 0}, router.Malformed},
		"path of one":     {[]byte{1, 1, 0x22, 1, 1, 1, 1, 0, 0, 0}, router.Malformed},
		"missing tag":     {[]byte{1, 1, 0x22, 1, 1, 1, 2, 0, 1, 1, 0}, router.Malformed},
		"a byte too many": {[]byte{1, 1, 0x22, 1, 1, 1, 2, 0, 1, 0, 0, 0}, router.Malformed},
	} {
		if _, reason := wire.Decode(c.data, wire.BR1, new(router.Packet)); reason != c.want {
			t.Errorf("%s: got %q, want %q", name, reason, c.want)
		}
	}
}

func TestTheLargestPacketFitsADatagram(t *testing.T) {
	const hopMAC, largestDatagram = 16, 65507
	p := router.Packet{
		Kind:    router.Route,
		Mode:    router.HopByHop,
		Attempt: router.Attempt{Stream: router.Stream{Epoch: 1 << 63}, Sequence: 1 << 63},
		Message: 1 << 63,
		Payload: make([]byte, wire.MaxPayload),
		Tags:    make(router.Chain, 16*router.MaxHops),
	}
	for i := range router.MaxHops + 1 {
		p.Path = append(p.Path, topologies.ID(topologies.MaxRouters-1-i))
	}
	data := encode(&p)
	if _, reason := wire.Decode(data, wire.BR1, &p); reason != "" || len(data)+hopMAC > largestDatagram {
		t.Errorf("it has %d bytes and decodes as %q", len(data), reason)
	}
}

func FuzzDecode(f *testing.F) {
	for kind := router.Route; kind <= router.Control; kind++ {
		f.Add(encode(&router.Packet{
			Kind:      kind,
			Mode:      router.HopByHop,
			Attempt:   router.Attempt{Stream: router.Stream{Epoch: 1}, Sequence: 300},
			Message:   2,
			Path:      topologies.Path{0, 200, 3},
			Payload:   []byte("hello"),
			Author:    1,
			Tags:      make(router.Chain, 32),
			Signature: []byte{1, 2},
		}))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var p router.Packet
		body, reason := wire.Decode(data, wire.BR1, &p)
		if reason == "" && (!bytes.Equal(encode(&p), data) || !bytes.HasPrefix(data, body)) {
			t.Fatalf("%x decodes, but encodes as %x", data, encode(&p))
		}
	})
}
