package jsonforge

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"byzlab/internal/base/jsontext"
	"byzlab/internal/node/program"
	"byzlab/internal/spec/move"
	"byzlab/topologies"
)

// A role is what a value seems to be. A lie gives it another value of the same role.
type role int

const (
	fixed role = iota // no lie changes it
	word              // any other string, or what tells one type of packet from another
	number
	truth
	routerName
	routerPath
	messageID
	payload
	proofText
)

// typeKey matches the usual keys of a packet's type. Under another type, the packet's keys would be the wrong ones.
var typeKey = regexp.MustCompile(`(?i)^(t|k|op|tag|cmd|is_?[a-z]+|ack)$|type$|kind$`)

func (f *Forger) roleOf(d *draft, v *value) role {
	if slices.Contains(d.payloads, v) {
		return payload
	}
	if v.kind != jsontext.String && !v.isContainer() && v.kind != jsontext.Null && f.tellsType(v) {
		return word
	}
	return f.roleByContent(v)
}

// tellsType reports whether a small number or a truth value seems to be the packet's type.
func (f *Forger) tellsType(v *value) bool {
	heads := v.parent != nil && v.parent.parent == nil && v.parent.kind == jsontext.List && v.key() == "0" &&
		slices.ContainsFunc(v.parent.parts, func(part *value) bool { return part.kind != v.kind })
	_, keyedByRouter := program.RouterNamed(f.config.Graph, v.key())
	isRow := keyedByRouter && isTable(f.config.Graph, v.parent)
	return heads || (typeKey.MatchString(v.key()) && !isRow && (v.key() != "ack" || v.kind == jsontext.Bool))
}

func (f *Forger) roleByContent(v *value) role {
	switch {
	case f.isPath(v):
		return routerPath
	case v.kind == jsontext.Number:
		return number
	case v.kind == jsontext.Bool:
		return truth
	case v.kind != jsontext.String || v.parts != nil:
		return fixed
	case isRouter(f.config.Graph, v):
		return routerName
	case isID(v):
		return messageID
	case kindOfProof(v) != noProof:
		return proofText
	}
	return word
}

// alike reports whether one scalar can stand in for another. A liar's own fraction in place of a whole number cannot.
func (f *Forger) alike(v, w *value) bool {
	return f.roleByContent(v) == f.roleByContent(w) && (v.kind != jsontext.Number || isFraction(v) == isFraction(w))
}

func isFraction(v *value) bool { return strings.ContainsAny(v.text, ".eE") }

// canChange reports whether a search should spend a draw on a value.
func (f *Forger) canChange(d *draft, v *value) bool {
	switch f.roleOf(d, v) {
	case fixed:
		return false
	case word:
		_, varies := f.earlier(d, v, true)
		return varies
	default:
		return v.parent == nil || !f.isPath(v.parent)
	}
}

// change gives a value another of its role, if there is one.
func (f *Forger) change(d *draft, v *value, to move.Value) {
	switch r := f.roleOf(d, v); {
	case r == fixed:
	case r == routerPath:
		f.changePath(v, to)
	case r == payload:
		f.changePayload(d, v, to)
	case r == word, to == move.Earlier:
		text, _ := f.earlier(d, v, r == word)
		v.set(text)
	case r == number:
		changeNumber(v, to)
	case r == truth:
		v.set(strconv.FormatBool(to != move.Zero && (to == move.Largest || v.text == "false")))
	case r == routerName:
		v.set(f.anotherRouter(v.text, to))
	case r == messageID:
		changeID(d, v, to)
	default:
		f.changeProof(d, v, to)
	}
}

// moved returns a number after a lie. It takes none below 0 that was not there already.
func moved[T int64 | float64](n T, to move.Value) T {
	switch to {
	case move.Zero:
		return 0
	case move.OneLess:
		return max(min(0, n), n-1)
	case move.OneMore:
		return min(n, jsontext.MaxWhole-1) + 1
	case move.Largest:
		return jsontext.MaxWhole
	default:
		return n
	}
}

// changeNumber keeps the notation too, since some languages read 1 and 1.0 as different types.
func changeNumber(v *value, to move.Value) {
	was, _ := strconv.ParseFloat(v.text, 64) // one that is too large is brought within range
	within := max(-jsontext.MaxWhole, min(was, jsontext.MaxWhole))
	is := moved(within, to)
	if is == within {
		return
	}
	text := strconv.FormatFloat(is, 'f', -1, 64)
	if isFraction(v) && is == math.Trunc(is) {
		text += ".0"
	}
	v.set(text)
}

func changeID(d *draft, v *value, to move.Value) {
	was, _ := program.ParseID(v.text)
	is := was
	is.Number = uint64(moved(int64(was.Number), to))
	v.set(program.FormatID(is))
	d.relabel(was, is)
}

// anotherRouter returns the name that a lie puts in place of a router's.
func (f *Forger) anotherRouter(name string, to move.Value) string {
	g, self := f.config.Graph, f.config.Self
	id, _ := program.RouterNamed(g, name)
	count := topologies.ID(len(g.Routers()))
	destinations := f.config.Destinations
	switch {
	case to == move.OneLess:
		return g.Name((id + count - 1) % count)
	case to == move.AnotherRouter && len(destinations) > 0 && !slices.Contains(destinations, id):
		return g.Name(destinations[0])
	case to == move.OneMore, to == move.Largest, id == self:
		return g.Name((id + 1) % count)
	}
	return g.Name(self)
}

// changePath makes a path look shorter or longer, or lead through another router. It keeps the two ends.
func (f *Forger) changePath(list *value, to move.Value) {
	names := list.texts()
	last := len(names) - 1
	switch to {
	case move.Zero:
		list.setTexts([]string{names[0], names[last]})
	case move.OneLess:
		list.setTexts(slices.Delete(names, last-1, last))
	case move.OneMore, move.Largest:
		list.setTexts(slices.Insert(names, last, f.anotherRouter(names[last-1], to)))
	default:
		list.parts[last-1].set(f.anotherRouter(names[last-1], to))
	}
}

// changePayload takes zero, one-less and one-more for its length.
func (f *Forger) changePayload(d *draft, v *value, to move.Value) {
	data, _ := program.Decode(d.payload)
	switch to {
	case move.Zero:
		data = nil
	case move.OneLess:
		data = data[:max(0, len(data)-1)]
	case move.OneMore:
		data = append(data, 0)
	case move.Earlier:
		text, _ := f.earlier(d, v, false)
		if other, valid := program.Decode([]byte(text)); valid {
			data = other
		}
	default:
		data = withOtherByte(data)
	}
	d.setPayload(program.Encode(data))
}

// changeProof empties a proof, spoils it, or splices in the next one of the same packet.
func (f *Forger) changeProof(d *draft, v *value, to move.Value) {
	peers := f.holders(d, kindOfProof(v))
	switch {
	case to == move.Zero:
		v.set("")
	case to == move.AnotherRouter && len(peers) > 1:
		v.set(peers[(slices.Index(peers, v)+1)%len(peers)].text)
	default:
		spoil(v)
	}
}
