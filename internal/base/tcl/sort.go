package tcl

import (
	"cmp"
	"slices"
	"strings"
)

// keyOf returns the part of an item that -index chooses.
func (in *Interp) keyOf(item *value, given options) *value {
	if index := given["-index"]; index != nil {
		return in.descend(item, in.items(index))
	}
	return item
}

func (in *Interp) ordering(given options) func(a, b *value) int {
	switch {
	case given.has("-command"):
		return func(a, b *value) int {
			return in.count(in.invoke(in.copied(in.items(given["-command"]), []*value{a, b})))
		}
	case given.has("-integer"):
		return func(a, b *value) int { return cmp.Compare(in.integer(a), in.integer(b)) }
	case given.has("-real"):
		return func(a, b *value) int { return in.number(a).compare(in.number(b)) }
	case given.has("-dictionary"):
		return func(a, b *value) int {
			x, y := in.text(a), in.text(b)
			return cmp.Or(compareNaturally(in.lower(x), in.lower(y)), strings.Compare(x, y))
		}
	}
	return func(a, b *value) int {
		return strings.Compare(in.folded(given, in.text(a)), in.folded(given, in.text(b)))
	}
}

// compareNaturally takes runs of digits as numbers, so that n9 is before n10.
func compareNaturally(a, b string) int {
	for a != "" && b != "" {
		restA, restB := strings.TrimLeft(a, digits), strings.TrimLeft(b, digits)
		order := cmp.Compare(a[0], b[0])
		if len(restA) < len(a) && len(restB) < len(b) {
			x, y := strings.TrimLeft(a[:len(a)-len(restA)], "0"), strings.TrimLeft(b[:len(b)-len(restB)], "0")
			order = cmp.Or(cmp.Compare(len(x), len(y)), strings.Compare(x, y))
		} else {
			restA, restB = a[1:], b[1:]
		}
		if order != 0 {
			return order
		}
		a, b = restA, restB
	}
	return cmp.Compare(len(a), len(b))
}

func (in *Interp) lsort(args []*value) *value {
	const known = "-ascii -dictionary -integer -real -command= -increasing -decreasing -index= -unique -nocase"
	given, args := in.options("lsort", args, 1, known)
	in.checkArgs(len(args) == 1, "lsort")
	ordering := in.ordering(given)
	sign := 1
	if given.has("-decreasing") {
		sign = -1
	}
	compare := func(a, b *value) int {
		in.spend(2)
		return sign * ordering(in.keyOf(a, given), in.keyOf(b, given))
	}
	in.enter()
	defer in.leave()
	items := in.copied(in.items(args[0]))
	slices.SortStableFunc(items, compare)
	if given.has("-unique") {
		// The last of equal items stays.
		slices.Reverse(items)
		items = slices.CompactFunc(items, func(a, b *value) bool { return compare(a, b) == 0 })
		slices.Reverse(items)
	}
	return newList(items)
}

func (in *Interp) lsearch(args []*value) *value {
	const known = "-exact -glob -regexp -all -inline -not -nocase -start= -index= -integer -real -sorted -ascii"
	given, args := in.options("lsearch", args, 2, known)
	in.checkArgs(len(args) == 2, "lsearch")
	items := in.items(args[0])
	start := 0
	if given.has("-start") {
		start = max(0, in.index(given["-start"], len(items)-1))
	}
	usual := "-glob"
	if given.has("-sorted") {
		usual = "-exact"
	}
	var found []*value
	for i := start; i < len(items) && (found == nil || given.has("-all")); i++ {
		in.spend(1)
		if in.itemMatches(given, usual, args[1], in.keyOf(items[i], given)) == given.has("-not") {
			continue
		}
		in.allocate(1, valueBytes)
		if given.has("-inline") {
			found = append(found, items[i])
		} else {
			found = append(found, newInteger(i))
		}
	}
	switch {
	case given.has("-all"):
		return newList(found)
	case found == nil && !given.has("-inline"):
		return newInteger(-1)
	}
	return in.itemAt(found, 0)
}

func (in *Interp) itemMatches(given options, usual string, pattern, item *value) bool {
	if given.has("-integer") || given.has("-real") {
		return in.number(pattern).compare(in.number(item)) == 0
	}
	return in.matches(given, usual, in.text(pattern), in.text(item))
}
