package move

// A Lie is a small change to one field of a control packet, or of any packet that is JSON.
// Exactly one of Name, Width and Number says which field.
type Lie struct {
	// Name is that of a field which the protocol describes. Every field of that name changes.
	Name string
	// Offset and Width place a big-endian number. An Offset below 0 counts from the end of the packet.
	Offset, Width int
	// Number counts, from 1, the decimal numbers of a packet that is text, or the fields of one that is JSON.
	Number int
	Value  Value
}

// A Value is what a Lie puts in its field.
type Value string

// The values.
const (
	Zero          Value = "zero"
	OneLess       Value = "one-less"
	OneMore       Value = "one-more"
	Largest       Value = "largest"
	Earlier       Value = "earlier"        // the last other value that the field had
	AnotherRouter Value = "another-router" // a destination, or the liar itself in place of one
)

// The values that break a packet's shape. Only a packet that is JSON takes them.
const (
	Missing     Value = "missing"
	Null        Value = "nothing" // JSON's null, which YAML would take for no value
	WrongType   Value = "wrong-type"
	Empty       Value = "empty"
	Negative    Value = "negative"
	UnknownName Value = "unknown-name"
)

// IllShaped lists those values.
func IllShaped() []Value { return []Value{Missing, Null, WrongType, Empty, Negative, UnknownName} }

// Values lists the values that keep a packet's shape, the default first.
func Values() []Value { return []Value{Zero, OneLess, OneMore, Largest, Earlier, AnotherRouter} }

// ControlActions lists the actions that a move can take on a control packet.
func ControlActions() []Action { return []Action{Drop, Delay, Corrupt, Replay} }
