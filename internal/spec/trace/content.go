package trace

import "encoding/json"

// Content is what a Send shows of a program's packet, in a run that is stored. Long values in it are shortened.
type Content struct {
	Fields json.RawMessage `json:"fields"`
	// Garbled says that the packet is not JSON. Fields is then its text, as a string.
	Garbled bool `json:"garbled,omitempty"`
	// Changes are those that the router's faults made to what its program sent.
	Changes []Change `json:"changes,omitempty"`
	// Forged says that the router's program had not sent this packet, nor one that was changed into it just now.
	Forged bool `json:"forged,omitempty"`
}

// A Change is one to a field of a packet. From is absent if the field was added, and To if it was removed.
type Change struct {
	// At has the keys and indices that lead to the field.
	At   []string        `json:"at"`
	From json.RawMessage `json:"from,omitempty"`
	To   json.RawMessage `json:"to,omitempty"`
}

// SetContent gives a Send its Detail. The values in c must be valid JSON.
func (e *Event) SetContent(c Content) { e.Detail, _ = json.Marshal(c) }

// Content returns what SetContent was given. It reports false for any other event.
func (e *Event) Content() (c Content, present bool) {
	if e.Kind != Send || e.Detail == nil || json.Unmarshal(e.Detail, &c) != nil {
		return Content{}, false
	}
	return c, c.Fields != nil
}
