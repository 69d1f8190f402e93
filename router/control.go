package router

// A ControlFormat lets faults change the fields of a protocol's control packets by name. It is optional: without it,
// they go by a field's place among the bytes.
type ControlFormat struct {
	// Fields lists the names that Edit uses.
	Fields []string
	// Edit returns a control packet in which each field has the value that the Editor gives for it. It must leave the
	// packet that it is given as it is, and return that if it cannot read it. With a Codec, the packet is the Payload.
	//
	// c is the corrupt router's, so Edit can prove the result with that router's keys.
	Edit func(c Config, packet []byte, e Editor) []byte
}

// An Editor is asked about each field of a packet in turn, and returns its new value. That is often the old one.
// most is the largest value that a receiver would not refuse as malformed.
type Editor interface {
	Number(field string, value, most uint64) uint64
	Real(field string, value, most float64) float64
}
