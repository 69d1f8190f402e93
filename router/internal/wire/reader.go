package wire

import (
	"encoding/binary"
	"math"
)

// A Reader takes fields from bytes. It yields zeros once it has failed, so that callers check only at the end.
type Reader struct {
	rest   []byte
	failed bool
}

// NewReader returns a Reader of data.
func NewReader(data []byte) *Reader { return &Reader{rest: data} }

// More reports whether there are bytes left, and nothing has failed.
func (r *Reader) More() bool { return !r.failed && len(r.rest) > 0 }

// Done reports whether all was read, and nothing failed.
func (r *Reader) Done() bool { return !r.failed && len(r.rest) == 0 }

// Number reads a varint between least and most. It accepts only the shortest form, so that a packet has one encoding.
func (r *Reader) Number(least, most uint64) uint64 {
	var n uint64
	size := 1
	if len(r.rest) > 0 && r.rest[0] < 0x80 { // the fast path: nearly all numbers fit one byte
		n = uint64(r.rest[0])
	} else {
		n, size = binary.Uvarint(r.rest)
	}
	if r.failed || size <= 0 || (size > 1 && r.rest[size-1] == 0) || n < least || n > most {
		r.failed = true
		return 0
	}
	r.rest = r.rest[size:]
	return n
}

// Bytes reads n bytes.
func (r *Reader) Bytes(n uint64) []byte {
	if r.failed || n > uint64(len(r.rest)) {
		r.failed = true
		return nil
	}
	taken := r.rest[:n:n]
	r.rest = r.rest[n:]
	return taken
}

// Block reads bytes that follow their length.
func (r *Reader) Block() []byte { return r.Bytes(r.Number(0, MaxPayload)) }

// Rest reads all that is left.
func (r *Reader) Rest() []byte { return r.Bytes(uint64(len(r.rest))) }

// Float reads a number between least and most. It always refuses NaN.
func (r *Reader) Float(least, most float64) float64 {
	data := r.Bytes(8)
	if !r.failed {
		if value := math.Float64frombits(binary.BigEndian.Uint64(data)); value >= least && value <= most {
			return value
		}
	}
	r.failed = true
	return 0
}

// Fields builds what a Reader reads.
type Fields []byte

// Number appends a varint.
func (f Fields) Number(n uint64) Fields { return binary.AppendUvarint(f, n) }

// Block appends bytes after their length.
func (f Fields) Block(data []byte) Fields { return append(f.Number(uint64(len(data))), data...) }

// Float appends IEEE 754 binary64, big-endian.
func (f Fields) Float(value float64) Fields {
	return binary.BigEndian.AppendUint64(f, math.Float64bits(value))
}
