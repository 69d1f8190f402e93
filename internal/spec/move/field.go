package move

// A Field is a part of a packet.
type Field string

// The fields.
const (
	Payload     Field = "payload"
	Kind        Field = "kind"
	Mode        Field = "mode"
	Epoch       Field = "epoch"
	Sequence    Field = "sequence"
	Message     Field = "message"
	Path        Field = "path"        // from the source to this router
	OnwardPath  Field = "onward-path" // from this link to the destination
	Source      Field = "source"
	Destination Field = "destination"
	Author      Field = "author"
	Tag         Field = "tag"
	Signature   Field = "signature"
	HopMAC      Field = "hop-mac"
	Byte        Field = "byte" // any one, whatever it means
)

// Fields lists the fields.
func Fields() []Field { return append(Contents(), Kind, Tag, Signature, HopMAC, Byte) }

// Contents lists the fields that a packet of any one kind may have under its proof.
func Contents() []Field {
	return []Field{Payload, Mode, Epoch, Sequence, Message, Path, OnwardPath, Source, Destination, Author}
}

// Values lists what a move may ask the field to become. For a Payload, they are about its length.
func (f Field) Values() []Value {
	switch f {
	case Epoch, Sequence, Message, Author, Byte:
		return []Value{Zero, OneLess, OneMore, Largest, Earlier}
	case Payload:
		return []Value{Zero, OneLess, OneMore, Earlier}
	default:
		return nil
	}
}

// HasPosition reports whether a move must say which one it means.
func (f Field) HasPosition() bool { return f == Tag || f == Byte }

// TakesProof reports whether a move may choose the proof that goes with a change of the field.
func (f Field) TakesProof() bool { return f != Tag && f != Signature && f != HopMAC && f != Byte }

// A Proof is what vouches for a changed packet.
type Proof string

// The proofs.
const (
	KeptProof Proof = "kept" // the original's, even if the coalition could make a new one
	OwnProof  Proof = "own"  // a new one, made with this router's keys
	NoProof   Proof = "none"
)

// Proofs lists the proofs.
func Proofs() []Proof { return []Proof{KeptProof, OwnProof, NoProof} }
