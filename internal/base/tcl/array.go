package tcl

import (
	"maps"
	"slices"
)

func arrayCommands() map[string]builtin {
	return map[string]builtin{
		"exists": {1, 1, "array", func(in *Interp, args []*value) *value {
			v := in.named(args[0], false)
			return newBool(v != nil && v.elements != nil)
		}},
		"size": {1, 1, "array", (*Interp).arraySize},
		"names": {1, 2, "array ?pattern?", func(in *Interp, args []*value) *value {
			var names []string
			for _, e := range in.elements(args) {
				names = append(names, e.name.Index)
			}
			return in.listOfTexts(names)
		}},
		"get": {1, 2, "array ?pattern?", func(in *Interp, args []*value) *value {
			var pairs []*value
			for _, e := range in.elements(args) {
				in.allocate(1, valueBytes)
				pairs = append(pairs, newText(e.name.Index), e.value)
			}
			return newList(pairs)
		}},
		"set": {2, 2, "array list", func(in *Interp, args []*value) *value {
			in.makeArray(in.named(args[0], true))
			for pair := range slices.Chunk(in.evenItems(args[1]), 2) {
				in.find(in.frame, Variable{args[0].text, in.text(pair[0]), true}, true).value = pair[1]
			}
			return in.empty
		}},
		"unset": {1, 2, "array ?pattern?", func(in *Interp, args []*value) *value {
			for _, e := range in.elements(args) {
				e.value = nil
			}
			if v := in.named(args[0], false); v != nil && len(args) == 1 {
				v.elements = nil
			}
			return in.empty
		}},
	}
}

func (in *Interp) arraySize(args []*value) *value {
	size := 0
	if v := in.named(args[0], false); v != nil {
		in.spend(len(v.elements) / 2)
		for _, e := range v.elements {
			if e.exists() {
				size++
			}
		}
	}
	return newInteger(size)
}

// elements returns the elements of the array args[0] that match the optional pattern args[1], oldest first.
func (in *Interp) elements(args []*value) []*variable {
	v := in.named(args[0], false)
	if v == nil {
		return nil
	}
	in.spend(8 * len(v.elements))
	pattern := in.textOr(args, 1, "*")
	all := slices.SortedFunc(maps.Values(v.elements), func(a, b *variable) int { return a.order - b.order })
	return slices.DeleteFunc(all, func(e *variable) bool { return !e.exists() || !in.matchGlob(pattern, e.name.Index) })
}
