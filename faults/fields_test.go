package faults

import (
	"bytes"
	"testing"

	"byzlab/internal/spec/move"
	"byzlab/topologies"
)

// FuzzGuessedFields checks that a lie changes only its own field, wherever that is said to be.
func FuzzGuessedFields(f *testing.F) {
	f.Add([]byte{1, 0, 7}, int16(-2), uint8(1), uint8(0), uint8(1))
	f.Add([]byte(`{"from": "r12", "cost": 18446744073709551616, "hops": 3}`), int16(0), uint8(0), uint8(2), uint8(3))
	f.Fuzz(func(t *testing.T, packet []byte, offset int16, width, number, value uint8) {
		lie := move.Lie{Offset: int(offset), Width: 1 + int(width%8), Number: int(number)}
		lie.Value = move.Values()[int(value)%len(move.Values())]
		e := &editor{lie: lie, lying: true, pasts: new([]past), routers: []topologies.ID{3, 4}}
		before := bytes.Clone(packet)
		change, found := e.guess(packet)
		if !found {
			return
		}
		lied := applySplices(packet, []splice{change})
		keepsTheRest := bytes.HasPrefix(lied, packet[:change.start]) && bytes.HasSuffix(lied, packet[change.end:])
		if !bytes.Equal(packet, before) || bytes.Equal(lied, packet) || !keepsTheRest {
			t.Fatalf("%+v made %q of %q", lie, lied, before)
		}
		// A proof over the whole packet covers the change.
		if _, covered := locate(change, packet, append([]byte("prefix"), packet...)); !covered && len(packet) > 1 {
			t.Fatalf("%+v is not found in %q", change, packet)
		}
	})
}
