package jsonforge

import (
	"bytes"
	"slices"
	"strings"

	"byzlab/internal/base/jsontext"
	"byzlab/internal/node/program"
	"byzlab/router"
)

// distinctive is the length from which a text is not found in another by chance.
const distinctive = 8

// findPayloads returns the strings of a packet that hold its message's payload.
func findPayloads(scalars []*value, s *sample) (found []*value) {
	payload := string(s.Payload)
	var byKey []*value
	for _, v := range scalars {
		if v.kind != jsontext.String {
			continue
		}
		if _, valid := program.Decode([]byte(v.text)); valid && v.key() == "payload" {
			byKey = append(byKey, v)
		}
		if v.text == payload || (len(payload) >= distinctive && strings.Contains(v.text, payload)) {
			found = append(found, v)
		}
	}
	switch {
	case len(payload) >= distinctive:
		return found
	case byKey != nil: // a short payload may equal some other string
		return byKey
	case payload == "" && (s.Kind != router.Route || !bytes.Contains(s.content(), []byte(program.FormatID(idOf(&s.Packet))))):
		return nil
	}
	return found
}

// payload returns the text of the packet's payload.
func (d *draft) payload() []byte {
	if len(d.original.Payload) < distinctive && len(d.payloads) > 0 {
		return []byte(d.payloads[0].text)
	}
	return d.original.Payload
}

// setPayload puts another payload wherever the packet has its own.
func (d *draft) setPayload(text []byte) {
	old := string(d.payload())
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
