package tcl

import (
	"slices"
	"strings"
	"unicode/utf8"
)

func listCommands() map[string]builtin {
	return map[string]builtin{
		"list": {0, many, "?value ...?", func(in *Interp, args []*value) *value {
			in.allocate(len(args), valueBytes)
			return newList(in.copied(args))
		}},
		"llength": {1, 1, "list", func(in *Interp, args []*value) *value { return newInteger(len(in.items(args[0]))) }},
		"lindex": {1, many, "list ?index ...?", func(in *Interp, args []*value) *value {
			return in.descend(args[0], in.path(args[1:]))
		}},
		"lappend": {1, many, "variable ?value ...?", func(in *Interp, args []*value) *value {
			return in.update(args[0], func(old *value) *value { return in.appendItems(old, args[1:]) })
		}},
		"lrange": {3, 3, "list first last", func(in *Interp, args []*value) *value {
			items := in.items(args[0])
			from, to := in.span(args[1], args[2], len(items))
			in.allocate(2, valueBytes)
			return newList(items[from:to])
		}},
		"linsert": {2, many, "list index ?value ...?", func(in *Interp, args []*value) *value {
			items := in.items(args[0])
			at := max(0, min(in.index(args[1], len(items)), len(items)))
			return newList(in.copied(items[:at], args[2:], items[at:]))
		}},
		"lreplace": {3, many, "list first last ?value ...?", func(in *Interp, args []*value) *value {
			items := in.items(args[0])
			from, to := in.span(args[1], args[2], len(items))
			return newList(in.copied(items[:from], args[3:], items[to:]))
		}},
		"lreverse": {1, 1, "list", func(in *Interp, args []*value) *value {
			items := in.copied(in.items(args[0]))
			slices.Reverse(items)
			return newList(items)
		}},
		"lset": {2, many, "variable ?index ...? value", func(in *Interp, args []*value) *value {
			last := len(args) - 1
			return in.assign(args[0], in.replaced(in.set(args[:1]), in.path(args[1:last]), args[last]))
		}},
		"lassign": {1, many, "list ?variable ...?", (*Interp).lassign},
		"lrepeat": {1, many, "count ?value ...?", (*Interp).lrepeat},
		"concat":  {0, many, "?list ...?", (*Interp).concatTexts},
		"join": {1, 2, "list ?separator?", func(in *Interp, args []*value) *value {
			return in.join(in.items(args[0]), in.textOr(args, 1, " "))
		}},
		"split": {1, 2, "string ?separators?", (*Interp).split},
	}
}

func (in *Interp) itemAt(items []*value, i int) *value {
	if i < 0 || i >= len(items) {
		return in.empty
	}
	return items[i]
}

func (in *Interp) evenItems(list *value) []*value {
	items := in.items(list)
	if len(items)%2 == 1 {
		in.fail("the list has a key with no value")
	}
	in.spend(len(items))
	return items
}

// path takes indices given one by one, or as a list.
func (in *Interp) path(indices []*value) []*value {
	if len(indices) == 1 && in.asNumber(indices[0]).kind == notNumber {
		return in.items(indices[0])
	}
	return indices
}

// descend returns the item at a path of indices through nested lists.
func (in *Interp) descend(list *value, path []*value) *value {
	in.spend(len(path))
	for _, index := range path {
		items := in.items(list)
		list = in.itemAt(items, in.index(index, len(items)-1))
	}
	return list
}

// replaced returns a copy of a list with another item at a path of indices.
func (in *Interp) replaced(list *value, path []*value, with *value) *value {
	if len(path) == 0 {
		return with
	}
	in.enter()
	defer in.leave()
	items := in.items(list)
	at := in.index(path[0], len(items)-1)
	if at < 0 || at > len(items) {
		in.fail("the index %d is outside the list", at)
	}
	item := in.replaced(in.itemAt(items, at), path[1:], with)
	return newList(in.copied(items[:at], []*value{item}, items[min(at+1, len(items)):]))
}

func (in *Interp) lassign(args []*value) *value {
	items := in.items(args[0])
	names := args[1:]
	for i, name := range names {
		in.assign(name, in.itemAt(items, i))
	}
	return newList(items[min(len(names), len(items)):])
}

func (in *Interp) lrepeat(args []*value) *value {
	count := in.count(args[0])
	items := args[1:]
	if count < 0 {
		in.fail("the count cannot be negative")
	}
	in.allocate(count, len(items)*pointerBytes)
	return newList(slices.Repeat(items, count))
}

func (in *Interp) join(items []*value, separator string) *value {
	var out strings.Builder
	for i, item := range items {
		in.spend(1)
		if i > 0 {
			in.write(&out, separator)
		}
		in.write(&out, in.text(item))
	}
	return newText(out.String())
}

// chargeComparisons charges for comparing every byte of one text with every byte of another.
func (in *Interp) chargeComparisons(a, b string) {
	in.spend(bounded(int64(len(a)) * int64(8+len(b)) / bytesPerStep))
}

func (in *Interp) split(args []*value) *value {
	text := in.text(args[0])
	separators := in.textOr(args, 1, " \t\n\r")
	in.chargeComparisons(text, separators)
	var items []*value
	add := func(item string) {
		in.allocate(1, valueBytes)
		items = append(items, newText(item))
	}
	start := 0
	for at := 0; at < len(text); {
		r, size := utf8.DecodeRuneInString(text[at:])
		if separators == "" {
			add(text[at : at+size])
		} else if strings.ContainsRune(separators, r) {
			add(text[start:at])
			start = at + size
		}
		at += size
	}
	if text != "" && separators != "" {
		add(text[start:])
	}
	return newList(items)
}
