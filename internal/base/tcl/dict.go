package tcl

import "slices"

// A dictionary is a prefix of a journal of assignments. Setting a key extends the same journal,
// so it takes constant time and leaves every older dictionary unchanged.
type dictionary struct {
	journal *journal
	length  int // how many of the journal's entries belong to it
	size    int // how many distinct keys those have
}

type journal struct {
	entries []entry
	latest  map[string]int // each key's last entry, counting from 1
}

type entry struct {
	key, value *value
	previous   int // the key's entry before this one, counting from 1
}

// lookUp returns a key's value, or nil. It skips the entries that newer dictionaries have added.
func (in *Interp) lookUp(d *dictionary, key *value) *value {
	i := d.journal.latest[in.text(key)]
	in.spend(2)
	for i > d.length {
		in.spend(1)
		i = d.journal.entries[i-1].previous
	}
	if i == 0 {
		return nil
	}
	return d.journal.entries[i-1].value
}

// with returns d with one key set.
func (in *Interp) with(d *dictionary, key, v *value) *dictionary {
	// It needs a new journal if another dictionary has extended this one, or if most entries are obsolete.
	if d.length < len(d.journal.entries) || d.length > 2*d.size+8 {
		d = in.dictionaryOf(in.pairs(d))
	}
	in.allocate(1, variableBytes)
	j := d.journal
	text := in.text(key)
	next := &dictionary{j, d.length + 1, d.size}
	if j.latest[text] == 0 {
		next.size++
	}
	j.entries = append(j.entries, entry{key, v, j.latest[text]})
	j.latest[text] = next.length
	return next
}

func (in *Interp) pairs(d *dictionary) (pairs []*value) {
	in.allocate(d.length, 4*pointerBytes)
	for _, e := range d.journal.entries[:d.length] {
		if e.previous == 0 {
			pairs = append(pairs, e.key, in.lookUp(d, e.key))
		}
	}
	return pairs
}

func (in *Interp) dictionaryOf(pairs []*value) *dictionary {
	in.allocate(1, variableBytes)
	d := &dictionary{journal: &journal{latest: map[string]int{}}}
	for pair := range slices.Chunk(pairs, 2) {
		d = in.with(d, pair[0], pair[1])
	}
	return d
}

func (in *Interp) dictionary(v *value) *dictionary {
	if v.cached().dictionary == nil {
		v.forms.dictionary = in.dictionaryOf(in.evenItems(v))
	}
	return v.forms.dictionary
}

func (d *dictionary) value() *value { return &value{forms: &forms{dictionary: d}} }

func dictCommands() map[string]builtin {
	// change makes a subcommand that replaces one key's value, which is nil if it has none.
	change := func(most int, to func(in *Interp, old *value, args []*value) *value) builtin {
		return builtin{2, most, "variable key ?value ...?", func(in *Interp, args []*value) *value {
			return in.update(args[0], func(d *value) *value {
				return in.withPath(d, args[1:2], to(in, in.lookUp(in.dictionary(d), args[1]), args[2:]))
			})
		}}
	}
	return map[string]builtin{
		"create": {0, many, "?key value ...?", func(in *Interp, args []*value) *value {
			return in.dictionary(newList(args)).value()
		}},
		"replace": {1, many, "dictionary ?key value ...?", func(in *Interp, args []*value) *value {
			return in.merge([]*value{args[0], newList(args[1:])})
		}},
		"merge": {0, many, "?dictionary ...?", (*Interp).merge},
		"size": {1, 1, "dictionary", func(in *Interp, args []*value) *value {
			return newInteger(in.dictionary(args[0]).size)
		}},
		"get": {1, many, "dictionary ?key ...?", func(in *Interp, args []*value) *value {
			return in.follow(args[0], args[1:])
		}},
		"exists": {2, many, "dictionary key ?key ...?", func(in *Interp, args []*value) *value {
			return newBool(in.try(false, func() { in.follow(args[0], args[1:]) }) == nil)
		}},
		"keys":   {1, 2, "dictionary ?pattern?", func(in *Interp, args []*value) *value { return in.column(args, 0) }},
		"values": {1, 2, "dictionary ?pattern?", func(in *Interp, args []*value) *value { return in.column(args, 1) }},
		"remove": {1, many, "dictionary ?key ...?", func(in *Interp, args []*value) *value {
			return in.without(args[0], args[1:])
		}},
		"set": {3, many, "variable key ?key ...? value", func(in *Interp, args []*value) *value {
			path, leaf := args[1:len(args)-1], args[len(args)-1]
			return in.update(args[0], func(d *value) *value { return in.withPath(d, path, leaf) })
		}},
		"unset": {2, many, "variable key ?key ...?", func(in *Interp, args []*value) *value {
			path, key := args[1:len(args)-1], args[len(args)-1:]
			return in.update(args[0], func(d *value) *value {
				inner := in.without(in.follow(d, path), key)
				return in.withPath(d, path, inner)
			})
		}},
		"for": {3, 3, "{key value} dictionary body", func(in *Interp, args []*value) *value {
			in.checkArgs(len(in.items(args[0])) == 2, "dict for")
			return in.each([]*value{args[0], in.dictionary(args[1]).value(), args[2]}, func(*value) {})
		}},
		"incr": change(3, (*Interp).incremented),
		"append": change(many, func(in *Interp, old *value, args []*value) *value {
			return in.appendText(in.orEmpty(old), args)
		}),
		"lappend": change(many, func(in *Interp, old *value, args []*value) *value {
			return in.appendItems(in.orEmpty(old), args)
		}),
	}
}

// follow returns the value at a path of keys through nested dictionaries.
func (in *Interp) follow(d *value, path []*value) *value {
	for _, key := range path {
		d = in.lookUp(in.dictionary(d), key)
		if d == nil {
			in.fail("the dictionary has no key %.80q", key.text)
		}
	}
	return d
}

// withPath returns v with leaf set at a path of keys. It creates the nested dictionaries that are missing.
func (in *Interp) withPath(v *value, path []*value, leaf *value) *value {
	if len(path) == 0 {
		return leaf
	}
	in.enter()
	defer in.leave()
	d := in.dictionary(v)
	inner := in.orEmpty(in.lookUp(d, path[0]))
	inner = in.withPath(inner, path[1:], leaf)
	return in.with(d, path[0], inner).value()
}

func (in *Interp) merge(dictionaries []*value) *value {
	var pairs []*value
	for _, d := range dictionaries {
		pairs = append(pairs, in.evenItems(d)...)
	}
	return in.dictionaryOf(pairs).value()
}

func (in *Interp) without(d *value, keys []*value) *value {
	unwanted := map[string]bool{}
	for _, key := range in.texts(keys) {
		unwanted[key] = true
	}
	var kept []*value
	for pair := range slices.Chunk(in.pairs(in.dictionary(d)), 2) {
		if !unwanted[pair[0].text] {
			kept = append(kept, pair...)
		}
	}
	return newList(kept)
}

// column returns the keys (0) or the values (1) that match an optional pattern.
func (in *Interp) column(args []*value, which int) *value {
	var chosen []*value
	for pair := range slices.Chunk(in.pairs(in.dictionary(args[0])), 2) {
		if len(args) == 1 || in.matchGlob(in.text(args[1]), in.text(pair[which])) {
			chosen = append(chosen, pair[which])
		}
	}
	return newList(chosen)
}
