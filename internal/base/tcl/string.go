package tcl

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

func stringCommands() map[string]builtin {
	convert := func(to func(string) string) builtin {
		return builtin{1, 1, "string", func(in *Interp, args []*value) *value {
			return newText(to(string(in.runes(args[0]))))
		}}
	}
	trim := func(cut func(text, set string) string) builtin {
		return builtin{1, 2, "string ?characters?", func(in *Interp, args []*value) *value {
			text := in.text(args[0])
			set := in.textOr(args, 1, whitespace)
			in.chargeComparisons(text, set)
			return newText(cut(text, set))
		}}
	}
	const compareUsage = "?-nocase? ?-length n? string string"
	return map[string]builtin{
		"length": {1, 1, "string", func(in *Interp, args []*value) *value {
			return newInteger(utf8.RuneCountInString(in.text(args[0])))
		}},
		"index": {2, 2, "string index", func(in *Interp, args []*value) *value {
			return in.substring(args[0], args[1], args[1])
		}},
		"range": {3, 3, "string first last", func(in *Interp, args []*value) *value {
			return in.substring(args[0], args[1], args[2])
		}},
		"cat": {0, many, "?string ...?", func(in *Interp, args []*value) *value { return in.join(args, "") }},
		"repeat": {2, 2, "string count", func(in *Interp, args []*value) *value {
			text := in.text(args[0])
			count := max(0, in.count(args[1]))
			in.allocate(count, 2*len(text))
			return newText(strings.Repeat(text, count))
		}},
		"reverse": {1, 1, "string", func(in *Interp, args []*value) *value {
			runes := in.runes(args[0])
			slices.Reverse(runes)
			return newText(string(runes))
		}},
		"match": {2, 3, "?-nocase? pattern string", func(in *Interp, args []*value) *value {
			given, args := in.options("string match", args, 2, "-nocase")
			in.checkArgs(len(args) == 2, "string match")
			return newBool(in.matches(given, "-glob", in.text(args[0]), in.text(args[1])))
		}},
		"compare": {2, 5, compareUsage, func(in *Interp, args []*value) *value {
			return newInteger(in.compareStrings(args))
		}},
		"equal": {2, 5, compareUsage, func(in *Interp, args []*value) *value {
			return newBool(in.compareStrings(args) == 0)
		}},
		"first":     {2, 3, "needle haystack ?start?", (*Interp).first},
		"last":      {2, 3, "needle haystack ?last?", (*Interp).last},
		"replace":   {3, 4, "string first last ?new?", (*Interp).replaceRange},
		"map":       {2, 3, "?-nocase? mapping string", (*Interp).mapString},
		"is":        {2, 3, "class ?-strict? string", (*Interp).is},
		"tolower":   convert(strings.ToLower),
		"toupper":   convert(strings.ToUpper),
		"totitle":   convert(titled),
		"trim":      trim(strings.Trim),
		"trimleft":  trim(strings.TrimLeft),
		"trimright": trim(strings.TrimRight),
	}
}

func titled(text string) string {
	_, size := utf8.DecodeRuneInString(text)
	return strings.ToTitle(text[:size]) + strings.ToLower(text[size:])
}

// runes returns v's characters. It also charges for turning them back into text.
func (in *Interp) runes(v *value) []rune {
	text := in.text(v)
	in.spend(len(text) / 4)
	in.allocate(len(text), 5)
	return []rune(text)
}

func (in *Interp) lower(text string) string {
	in.spend(1 + len(text)/4)
	return strings.ToLower(text)
}

func (in *Interp) folded(given options, text string) string {
	if given.has("-nocase") {
		return in.lower(text)
	}
	return text
}

func (in *Interp) substring(v, first, last *value) *value {
	text := in.text(v)
	length := utf8.RuneCountInString(text)
	from, to := in.span(first, last, length)
	if length == len(text) {
		return newText(text[from:to])
	}
	return newText(string(in.runes(v)[from:to]))
}

func (in *Interp) compareStrings(args []*value) int {
	given, args := in.options("string compare", args, 2, "-nocase -length=")
	in.checkArgs(len(args) == 2, "string compare")
	var texts [2]string
	for i, v := range args {
		if length := given["-length"]; length != nil && in.count(length) >= 0 {
			v = in.substring(v, newInteger(0), newInteger(in.count(length)-1))
		}
		texts[i] = in.folded(given, in.text(v))
	}
	return strings.Compare(texts[0], texts[1])
}

// position converts the byte offset at which a search found its needle to an index in characters.
func position(haystack, needle string, at, skipped int) *value {
	if at < 0 || needle == "" {
		return newInteger(-1)
	}
	return newInteger(skipped + utf8.RuneCountInString(haystack[:at]))
}

func (in *Interp) first(args []*value) *value {
	needle := in.text(args[0])
	haystack := in.text(args[1])
	skipped := 0
	if len(args) == 3 {
		skipped = max(0, in.index(args[2], utf8.RuneCountInString(haystack)-1))
		haystack = in.substring(args[1], args[2], newText("end")).text
	}
	return position(haystack, needle, strings.Index(haystack, needle), skipped)
}

func (in *Interp) last(args []*value) *value {
	needle := in.text(args[0])
	haystack := in.text(args[1])
	if len(args) == 3 {
		haystack = in.substring(args[1], newInteger(0), args[2]).text
	}
	return position(haystack, needle, strings.LastIndex(haystack, needle), 0)
}

func (in *Interp) replaceRange(args []*value) *value {
	runes := in.runes(args[0])
	from, to := in.span(args[1], args[2], len(runes))
	if from == to {
		return args[0]
	}
	with := in.textOr(args, 3, "")
	in.allocate(len(with), 1)
	return newText(string(runes[:from]) + with + string(runes[to:]))
}

func (in *Interp) mapString(args []*value) *value {
	given, args := in.options("string map", args, 2, "-nocase")
	in.checkArgs(len(args) == 2, "string map")
	mapping := in.texts(in.evenItems(args[0]))
	text := in.text(args[1])
	anyCase := given.has("-nocase")
	var out strings.Builder
	for text != "" {
		taken := 1
		put := text[:1]
		in.spend(1)
		for pair := range slices.Chunk(mapping, 2) {
			key := pair[0]
			start := text[:min(len(key), len(text))]
			in.spend(1 + len(start)/bytesPerStep)
			if key != "" && (start == key || (anyCase && strings.EqualFold(start, key))) {
				taken = len(start)
				put = pair[1]
				break
			}
		}
		in.write(&out, put)
		text = text[taken:]
	}
	return newText(out.String())
}

var characterClasses = map[string]func(rune) bool{
	"alpha":    unicode.IsLetter,
	"digit":    unicode.IsDigit,
	"lower":    unicode.IsLower,
	"upper":    unicode.IsUpper,
	"space":    unicode.IsSpace,
	"alnum":    func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) },
	"wordchar": func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_' },
	"xdigit":   func(r rune) bool { return unicode.Is(unicode.ASCII_Hex_Digit, r) },
	"ascii":    func(r rune) bool { return r <= unicode.MaxASCII },
}

func (in *Interp) is(args []*value) *value {
	class := in.choice("string is", args[0], []string{
		"alnum", "alpha", "ascii", "boolean", "digit", "double", "entier", "false", "integer",
		"list", "lower", "space", "true", "upper", "wideinteger", "wordchar", "xdigit",
	})
	given, args := in.options("string is", args[1:], 1, "-strict")
	in.checkArgs(len(args) == 1, "string is")
	v := args[0]
	if in.text(v) == "" {
		return newBool(!given.has("-strict"))
	}
	switch class {
	case "integer", "wideinteger", "entier":
		return newBool(in.asNumber(v).kind == integerNumber)
	case "double":
		return newBool(in.asNumber(v).kind != notNumber)
	case "list":
		return newBool(in.try(false, func() { in.items(v) }) == nil)
	case "boolean", "true", "false":
		truth, ok := in.asTruth(v)
		ok = ok && (v.number.kind == notNumber || v.text == "0" || v.text == "1")
		return newBool(ok && (class == "boolean" || truth == (class == "true")))
	}
	belongs := characterClasses[class]
	return newBool(!slices.ContainsFunc(in.runes(v), func(r rune) bool { return !belongs(r) }))
}
