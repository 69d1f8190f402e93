package adapter

import (
	"bytes"
	"reflect"
	"testing"

	"byzlab/router"
	"byzlab/topologies"
)

func FuzzEnvelope(f *testing.F) {
	route := router.Packet{
		Kind:    router.Route,
		Mode:    router.EndToEnd,
		Path:    topologies.Path{0, 300},
		Payload: []byte("load"),
	}
	f.Add(Seal(&route, []byte("a load of bytes")))
	f.Add(Seal(&router.Packet{Kind: router.Control}, nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		var first, second router.Packet
		if (envelope{}).Decode(data, &first) != "" {
			return
		}
		reason := envelope{}.Decode(Seal(&first, first.Signature), &second)
		sameLabel := first.Attempt == second.Attempt && reflect.DeepEqual(first.Path, second.Path)
		if reason != "" || !sameLabel || !bytes.Equal(first.Signature, second.Signature) {
			t.Errorf("%+v comes back as %+v, %q", first, second, reason)
		}
	})
}

func TestAChangedPayloadIsPutWhereTheMessageWas(t *testing.T) {
	for packet, want := range map[string]string{"<load>": "<toad>", "load": "toad", "abc": "acc"} {
		var p router.Packet
		route := router.Packet{Kind: router.Route, Path: topologies.Path{0, 1}, Payload: []byte("load")}
		envelope{}.Decode(Seal(&route, []byte(packet)), &p)
		if p.Payload == nil {
			p.Payload = []byte{1} // what tampering makes of a message that was not found
		} else {
			p.Payload = []byte("toad")
		}
		got := envelope{}.Encode(&p, 0, 1, nil)
		if !bytes.HasSuffix(got, []byte(want)) {
			t.Errorf("%q becomes %q, want %q", packet, got, want)
		}
	}
}
