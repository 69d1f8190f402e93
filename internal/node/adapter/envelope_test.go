package adapter

import (
	"bytes"
	"reflect"
	"testing"

	"byzlab/router"
	"byzlab/topologies"
)

func FuzzEnvelope(f *testing.F) {
	f.Add(seal(&router.Packet{Kind: router.Route, Mode: router.EndToEnd, Path: topologies.Path{0, 300}, Payload: []byte("load")}, []byte("a load of bytes")))
	f.Add(seal(&router.Packet{Kind: router.Control}, nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		var first, second router.Packet
		if (envelope{}).Decode(data, &first) != "" {
			return
		}
		if reason := (envelope{}).Decode(seal(&first, first.Signature), &second); reason != "" ||
			!bytes.Equal(first.Signature, second.Signature) || first.Attempt != second.Attempt || !reflect.DeepEqual(first.Path, second.Path) {
			t.Errorf("%+v comes back as %+v, %q", first, second, reason)
		}
	})
}

func TestAChangedPayloadIsPutWhereTheMessageWas(t *testing.T) {
	for packet, want := range map[string]string{"<load>": "<toad>", "load": "toad", "abc": "acc"} {
		var p router.Packet
		(envelope{}).Decode(seal(&router.Packet{Kind: router.Route, Path: topologies.Path{0, 1}, Payload: []byte("load")}, []byte(packet)), &p)
		if p.Payload = map[bool][]byte{true: {1}, false: []byte("toad")}[p.Payload == nil]; !bytes.HasSuffix((envelope{}).Encode(&p, 0, 1, nil), []byte(want)) {
			t.Errorf("%q becomes %q, want %q", packet, (envelope{}).Encode(&p, 0, 1, nil), want)
		}
	}
}
