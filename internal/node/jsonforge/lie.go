package jsonforge

import (
	"bytes"
	"cmp"
	"slices"

	"byzlab/internal/base/jsontext"
	"byzlab/internal/node/program"
	"byzlab/internal/spec/move"
	"byzlab/keys"
	"byzlab/router"
)

// Alter returns a packet with the change that a move asks for: a lie in a field, a spoilt proof, or another value in
// place of the one that has a certain byte. It returns nil if that would change nothing.
func (f *Forger) Alter(data []byte, m move.Move) []byte { return f.AlterAs(data, m, f.config.Keys) }

// AlterAs is Alter with a choice of whose keys stand in for another router's.
func (f *Forger) AlterAs(data []byte, m move.Move, signer *keys.Ring) []byte {
	d := f.draftOf(data)
	if d == nil {
		return nil
	}
	by := provers{own: f.config.Keys}
	switch m.Field {
	case "":
		f.tell(d, m.Lie)
		by = f.proversFor(d, m.Proof, signer)
	case move.Byte:
		f.changeAt(d, m.Position%len(d.original.content()), cmp.Or(m.Value, move.OneMore))
	case move.Signature, move.Tag, move.HopMAC:
		f.spoilProof(d, m)
	default:
	}
	if !d.differs() {
		return nil
	}
	f.relabelEnds(d)
	if m.Proof == move.NoProof {
		f.removeProofs(d)
	}
	f.reprove(d, by)
	return d.seal()
}

// proversFor lets the signer's keys stand in for another router's wherever a lie has spoilt that one's signature.
func (f *Forger) proversFor(d *draft, wanted move.Proof, signer *keys.Ring) provers {
	own := f.config.Keys
	if wanted == move.KeptProof || wanted == move.NoProof {
		return provers{own: own, keepsAuthors: true}
	}
	if d.differs() {
		f.discoverTexts(d)
	}
	if wanted == move.OwnProof {
		return provers{own: own, others: signer, always: true, names: wherePossible}
	}
	return provers{own: own, others: signer, names: ifSeparate}
}

// tell changes each value that a lie is about.
func (f *Forger) tell(d *draft, lie move.Lie) {
	illShaped := slices.Contains(move.IllShaped(), lie.Value)
	for _, v := range f.targets(d, lie, illShaped) {
		switch {
		case illShaped:
			deform(f.config.Graph, v, lie.Value)
		case v.parts == nil, f.isPath(v):
			f.change(d, v, lie.Value)
		default:
			f.changeContents(d, v, lie.Value)
		}
	}
}

// targets lists the values with a lie's name, or those of the field with its number. The count wraps around.
func (f *Forger) targets(d *draft, lie move.Lie, illShaped bool) []*value {
	if lie.Name != "" {
		return slices.DeleteFunc(d.root.all(), func(v *value) bool { return !endsWith(v.path, lie.Name) })
	}
	fields := fieldsOf(f.config.Graph, d.root, func(v *value) bool { return illShaped || f.canChange(d, v) })
	// In an advertisement, less and more are best spent on what a router compares.
	isArithmetic := !illShaped && lie.Value != move.Earlier && lie.Value != move.AnotherRouter
	if d.original.Kind == router.Control && isArithmetic {
		isQuantity := func(v *value) bool { return slices.Contains([]role{number, truth, routerPath}, f.roleOf(d, v)) }
		if quantities := fieldsOf(f.config.Graph, d.root, isQuantity); quantities != nil {
			fields = quantities
		}
	}
	if len(fields) == 0 || lie.Number < 1 {
		return nil
	}
	return fields[(lie.Number-1)%len(fields)].values
}

// changeContents changes the numbers in a container, such as a distance vector. If it has none, it changes all else.
func (f *Forger) changeContents(d *draft, container *value, to move.Value) {
	scalars := container.scalars()
	isNumber := func(v *value) bool { return v.kind == jsontext.Number }
	onlyNumbers := to != move.AnotherRouter && slices.ContainsFunc(scalars, isNumber)
	for _, v := range scalars {
		if isNumber(v) == onlyNumbers {
			f.change(d, v, to)
		}
	}
}

// changeAt changes the first value that can be changed and that ends after an offset, or else the last.
func (f *Forger) changeAt(d *draft, offset int, to move.Value) {
	var chosen *value
	for _, v := range d.scalars {
		if f.canChange(d, v) {
			chosen = v
			if endOf(v) > offset {
				break
			}
		}
	}
	if chosen != nil {
		f.change(d, chosen, to)
	}
}

// endOf returns the offset in the packet at which a value ends. Inside a string, it does not count the escapes.
func endOf(v *value) int {
	end := len(v.raw)
	for ; v != nil; v = v.parent {
		end += v.start
	}
	return end
}

// read parses a remembered packet, once. It returns nil if that is not JSON.
func (f *Forger) read(s *sample) *value {
	if s.root == nil {
		if s.root = parse(s.content()); s.root != nil {
			s.shape = shapeOf(f.config.Graph, s.root)
		}
	}
	return s.root
}

// earlier returns the latest other content that a value has had in packets of the same kind, and at the same place.
// sameShape limits that to packets with the same fields.
func (f *Forger) earlier(d *draft, v *value, sameShape bool) (text string, found bool) {
	f.read(d.original)
	for _, s := range slices.Backward(f.seen[d.original.Kind]) {
		if bytes.Equal(s.content(), d.original.content()) || f.read(s) == nil {
			continue
		}
		if sameShape && s.shape != d.original.shape {
			continue
		}
		if old := counterpart(s.root, v); old != nil && old.text != v.text && f.alike(old, v) {
			return old.text, true
		}
	}
	return v.text, false
}

// counterpart returns the scalar that has v's place and type in another packet, or nil.
func counterpart(root, v *value) *value {
	if v.parent != nil {
		parent := counterpart(root, v.parent)
		if parent == nil {
			return nil
		}
		i := slices.IndexFunc(parent.parts, samePlace(v))
		if i < 0 {
			return nil
		}
		return parent.parts[i]
	}
	if root.kind != v.kind {
		return nil
	}
	return root
}

// isPath reports whether a value is a list of routers that is long enough to lose one. Two may be a link.
func (f *Forger) isPath(v *value) bool { return len(v.parts) > 2 && isRouterList(f.config.Graph, v) }

// relabel has a packet whose id was changed travel as a forgery of that message.
func (d *draft) relabel(was, is router.MessageID) {
	if d.label.Kind != router.Control && idOf(&d.original.Packet) == was {
		d.label.Message = is.Number
	}
}

// relabelEnds has a ROUTE whose message got another source or destination travel as a forgery between those ends.
// A wrong delivery can then be traced to the liar. The ends are the routers that stand beside the id.
func (f *Forger) relabelEnds(d *draft) {
	g := f.config.Graph
	was := d.original.Attempt
	is := was
	for _, v := range d.scalars {
		old, wasRouter := program.RouterNamed(g, v.text)
		named, namesRouter := program.RouterNamed(g, v.current())
		if !wasRouter || !namesRouter || old == named || v.parent == nil || !slices.ContainsFunc(v.parent.parts, isID) {
			continue
		}
		// If a second field names the same router, as the last hop does, this one may not be the end.
		twin := func(w *value) bool { return w != v && w.text == v.text }
		switch {
		case slices.ContainsFunc(v.parent.parts, twin):
		case old == was.Source:
			is.Source = named
		case old == was.Destination:
			is.Destination = named
		}
	}
	if d.label.Kind == router.Route {
		d.label.Attempt = is
	}
}
