package tcl

import (
	"maps"
	"math"
	"slices"
	"strings"
)

// A builtin is a command or a subcommand, with how many arguments it takes.
type builtin struct {
	least, most int
	usage       string
	run         func(in *Interp, args []*value) *value
}

const many = math.MaxInt

func builtins() map[string]builtin {
	all := map[string]builtin{
		"array":  ensemble("array", arrayCommands()),
		"dict":   ensemble("dict", dictCommands()),
		"info":   ensemble("info", infoCommands()),
		"string": ensemble("string", stringCommands()),
		"expr": {1, many, "expression", func(in *Interp, args []*value) *value {
			return in.exprResult(in.concat(args))
		}},
		"format":  {1, many, "format ?value ...?", (*Interp).format},
		"scan":    {2, many, "string format ?variable ...?", (*Interp).scan},
		"regexp":  {2, many, "?options? pattern string ?variable ...?", (*Interp).regexp},
		"regsub":  {3, many, "?options? pattern string replacement ?variable?", (*Interp).regsub},
		"lsort":   {1, many, "?options? list", (*Interp).lsort},
		"lsearch": {2, many, "?options? list pattern", (*Interp).lsearch},
		"puts":    {1, 3, "?-nonewline? ?channel? string", func(in *Interp, _ []*value) *value { return in.empty }},
	}
	for _, group := range []map[string]builtin{variableCommands(), controlCommands(), procCommands(), listCommands()} {
		maps.Copy(all, group)
	}
	return all
}

func (in *Interp) apply(name string, b builtin, args []*value) *value {
	if len(args) < b.least || len(args) > b.most {
		in.fail("wrong number of arguments; write %s %s", name, b.usage)
	}
	return b.run(in, args)
}

// ensemble makes one command of subcommands, which may be shortened while they stay unique.
func ensemble(name string, subcommands map[string]builtin) builtin {
	names := slices.Sorted(maps.Keys(subcommands))
	return builtin{1, many, "subcommand ?argument ...?", func(in *Interp, args []*value) *value {
		chosen := in.choice(name, args[0], names)
		in.spend(formatSteps)
		return in.apply(name+" "+chosen, subcommands[chosen], args[1:])
	}}
}

// keyword returns a word in lower case, if it is short enough to be a keyword.
func (in *Interp) keyword(v *value) string {
	const longest = 16
	if text := in.text(v); len(text) <= longest {
		return strings.ToLower(text)
	}
	return v.text
}

// choice returns the name that a word spells out or uniquely abbreviates.
func (in *Interp) choice(command string, v *value, among []string) string {
	word := in.keyword(v)
	chosen := ""
	matches := 0
	for _, name := range among {
		if name == word {
			return name
		}
		if strings.HasPrefix(name, word) {
			chosen = name
			matches++
		}
	}
	if matches != 1 {
		in.fail("%s has no %.80q here; choose from %s", command, in.text(v), strings.Join(among, ", "))
	}
	return chosen
}

// options are the options that a command was given, by their full names. A flag has itself as its value.
type options map[string]*value

func (o options) has(name string) bool { return o[name] != nil }

// options parses a command's leading options, and returns them with the remaining arguments.
// The last leave arguments are never options. known lists the options, with = after each that takes a value.
func (in *Interp) options(command string, args []*value, leave int, known string) (options, []*value) {
	var given options
	for len(args) > leave && strings.HasPrefix(in.text(args[0]), "-") {
		if args[0].text == "--" {
			return given, args[1:]
		}
		if given == nil {
			given = options{}
		}
		in.spend(4 * formatSteps)
		name := in.choice(command, args[0], strings.Fields(strings.ReplaceAll(known, "=", "")))
		if strings.Contains(known, name+"=") {
			args = args[1:]
			if len(args) <= leave {
				in.fail("%s %s needs a value", command, name)
			}
		}
		given[name] = args[0]
		args = args[1:]
	}
	return given, args
}

// checkArgs fails unless a command has the right number of arguments.
func (in *Interp) checkArgs(right bool, command string) {
	if !right {
		in.fail("wrong number of arguments for %s", command)
	}
}

// textOr returns an optional argument.
func (in *Interp) textOr(args []*value, i int, absent string) string {
	if i < len(args) {
		return in.text(args[i])
	}
	return absent
}
