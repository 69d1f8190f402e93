package faults

import (
	"bytes"
	"math"
	"regexp"
	"slices"
	"strconv"
)

// lie returns a control packet with the editor's change, under whatever proofs the router's own keys can make.
func (s *stage) lie(p *packet, e *editor) *packet {
	content, rewrap := s.open(p)
	var changed []byte
	if e.lie.Name != "" {
		changed = s.setup.Control.Edit(s.setup.Config, content, e)
	} else if change, found := e.guess(content); found {
		changed = s.reprove(content, change)
	}
	if changed == nil || bytes.Equal(changed, content) {
		return p
	}
	s.mislead(altered, p)
	lied := s.read(p.peer, rewrap(changed), true)
	lied.Kind = p.Kind // even if the lie has left it unreadable
	return lied
}

// open returns the protocol's own part of a control packet, and a way to put another in its place.
func (s *stage) open(p *packet) (content []byte, rewrap func([]byte) []byte) {
	if wrapper, enveloped := s.setup.Codec.(envelope); enveloped {
		return wrapper.Open(&p.Packet), func(other []byte) []byte { return wrapper.Reseal(p.Packet, p.peer, other) }
	}
	if len(p.Payload) == 0 { // the Codec does not show the content
		return p.data, func(other []byte) []byte { return other }
	}
	return p.Payload, func(other []byte) []byte {
		made := p.Packet
		made.Payload = other
		ring := s.ring(s.self())
		if hasProof := len(made.Tags)+len(made.Signature) > 0; hasProof && made.Attempt.Source == s.self() {
			made.Tags, made.Signature = nil, nil
			s.setup.Codec.Prove(&made, max(0, made.Path.Index(p.peer)), ring)
		}
		return s.setup.Codec.Encode(&made, s.self(), p.peer, ring)
	}
}

// A splice puts other bytes in place of those from start to end.
type splice struct {
	start, end int
	with       []byte
}

// applySplices leaves data as it is. It skips a splice that overlaps another.
func applySplices(data []byte, splices []splice) []byte {
	splices = slices.SortedStableFunc(slices.Values(splices), func(a, b splice) int { return a.start - b.start })
	result := make([]byte, 0, len(data))
	done := 0
	for _, s := range splices {
		if s.start >= done {
			result = append(append(result, data[done:s.start]...), s.with...)
			done = s.end
		}
	}
	return append(result, data[done:]...)
}

// guess changes a field that is known only by its place. It reports false if the packet has none there.
func (e *editor) guess(content []byte) (splice, bool) {
	if e.lie.Number > 0 {
		return e.guessInText(content)
	}
	start := e.lie.Offset
	if start < 0 {
		start += len(content)
	}
	end := start + e.lie.Width
	if start < 0 || end > len(content) {
		return splice{}, false
	}
	var value uint64
	for _, b := range content[start:end] {
		value = value<<8 | uint64(b)
	}
	value = e.Number("", value, math.MaxUint64>>(64-8*e.lie.Width))
	with := make([]byte, e.lie.Width)
	for i := range slices.Backward(with) {
		with[i] = byte(value)
		value >>= 8
	}
	return splice{start, end, with}, !bytes.Equal(with, content[start:end])
}

// decimal matches a whole number that is no part of a word, such as the name r12.
var decimal = regexp.MustCompile(`\b[0-9]+\b`)

func (e *editor) guessInText(content []byte) (splice, bool) {
	places := decimal.FindAllIndex(content, e.lie.Number)
	if len(places) < e.lie.Number {
		return splice{}, false
	}
	start, end := places[e.lie.Number-1][0], places[e.lie.Number-1][1]
	value, err := strconv.ParseUint(string(content[start:end]), 10, 63)
	if err != nil {
		return splice{}, false
	}
	// A receiver may read it into 32 bits, unless it is larger already.
	most := uint64(math.MaxInt32)
	if value >= most {
		most = math.MaxInt64
	}
	changed := e.Number("", value, most)
	return splice{start, end, strconv.AppendUint(nil, changed, 10)}, changed != value
}
