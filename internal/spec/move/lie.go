package move

// A Lie is a small change to one field of a control packet. Exactly one of Name, Width and Number says which field.
type Lie struct {
	// Name is that of a field which the protocol describes. Every field of that name changes.
	Name string
	// Offset and Width place a big-endian number. An Offset below 0 counts from the end of the packet.
	Offset, Width int
	// Number counts, from 1, the decimal numbers of a packet that is text.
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

// Values lists the values, the default first.
func Values() []Value { return []Value{Zero, OneLess, OneMore, Largest, Earlier, AnotherRouter} }

// ControlActions lists the actions that a move can take on a control packet.
func ControlActions() []Action { return []Action{Drop, Delay, Corrupt, Replay} }
