package jsonforge

import (
	"regexp"
	"slices"
	"strings"

	"byzlab/internal/base/jsontext"
	"byzlab/internal/node/program"
	"byzlab/router"
	"byzlab/topologies"
)

// distinctive is the length from which a text is not found in another by chance.
const distinctive = 8

// payloadKey matches the usual keys of a payload.
var payloadKey = regexp.MustCompile(`(?i)^(payload|data|body|content|text)$`)

// findPayload returns the text of a packet's payload, and the strings that hold it.
//
// The label has the payload only if the packet was sent while its message was being handled. A retry or a message
// from a queue may travel under a label with none, and a payload of a few letters may be found there by chance.
func findPayload(g *topologies.Graph, scalars []*value, s *sample) (text string, holders []*value) {
	labelled := string(s.Payload)
	if len(labelled) >= distinctive {
		return labelled, those(scalars, func(v *value) bool { return strings.Contains(v.text, labelled) })
	}
	encoded := those(scalars, func(v *value) bool {
		_, valid := program.Decode([]byte(v.text))
		return valid && v.kind == jsontext.String
	})
	candidates := those(encoded, func(v *value) bool { return payloadKey.MatchString(v.key()) })
	if candidates == nil && s.Kind == router.Route && slices.ContainsFunc(scalars, isID) {
		candidates = those(encoded, func(v *value) bool {
			long := len(v.text) >= 2*distinctive && kindOfProof(v) == noProof && !isRouter(g, v)
			return long || v.text == labelled
		})
	}
	if candidates == nil {
		return labelled, nil
	}
	text = slices.MaxFunc(candidates, func(a, b *value) int { return len(a.text) - len(b.text) }).text
	return text, those(candidates, func(v *value) bool { return v.text == text })
}

// those returns the values that are wanted, or nil.
func those(values []*value, wanted func(*value) bool) (found []*value) {
	for _, v := range values {
		if wanted(v) {
			found = append(found, v)
		}
	}
	return found
}

func isID(v *value) bool {
	_, valid := program.ParseID(v.text)
	return valid
}

// setPayload puts another payload wherever the packet has its own.
func (d *draft) setPayload(text []byte) {
	old := string(d.payload)
	for _, v := range d.payloads {
		if len(old) >= distinctive {
			v.set(strings.ReplaceAll(v.current(), old, string(text)))
		} else {
			v.set(string(text))
		}
	}
	d.label.Payload = text
}

// asPayload turns what a fault has made of a payload's text into a payload. The fault took the text for the data, so
// the data gets the same change.
func asPayload(old, changed []byte) []byte {
	if _, valid := program.Decode(changed); valid {
		return changed
	}
	data, _ := program.Decode(old)
	switch len(changed) - len(old) {
	case 0:
		return program.Encode(withOtherByte(data))
	case -1:
		return program.Encode(data[:max(0, len(data)-1)])
	case 1:
		return program.Encode(append(data, 0))
	}
	return program.Encode(changed)
}

// withOtherByte returns data with its last byte changed. It adds to the byte, so that two faults do not cancel out.
func withOtherByte(data []byte) []byte {
	if len(data) == 0 {
		return []byte{1}
	}
	data = slices.Clone(data)
	data[len(data)-1]++
	return data
}
