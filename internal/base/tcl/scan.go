package tcl

import (
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"
)

// scanned has what each conversion of scan takes from the start of its input.
var scanned = map[byte]*regexp.Regexp{
	'd': regexp.MustCompile(`^[+-]?\d+`),
	'x': regexp.MustCompile(`^(0[xX])?[[:xdigit:]]+`),
	'f': regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?`),
	's': regexp.MustCompile(`^\S+`),
	'c': regexp.MustCompile(`^(?s:.)`),
}

func (in *Interp) scan(args []*value) *value {
	input := in.text(args[0])
	p := in.parserOf(newText(in.text(args[1])))
	names := args[2:]
	var results []*value
	matching := true // until the first mismatch
	matched := 0
	for !p.done() {
		switch c := p.text[p.at : p.at+1]; {
		case p.takeAll(whitespace) != "":
			input = strings.TrimLeft(input, whitespace)
		case p.take("%%") || (c != "%" && p.take(c)):
			matching = matching && strings.HasPrefix(input, c)
			input = strings.TrimPrefix(input, c)
		default:
			p.at++
			kept := !p.take("*")
			var result *value
			result, input = in.scanField(p.size(), p.verb("dxfsc"), input)
			matching = matching && result != nil
			if kept && matching {
				results = append(results, result)
				matched++
			} else if kept {
				results = append(results, in.empty)
			}
		}
	}
	if len(names) == 0 {
		return newList(results)
	}
	in.checkArgs(len(names) == len(results), "the format of scan")
	for i, result := range results[:matched] {
		in.assign(names[i], result)
	}
	return newInteger(matched)
}

// scanField returns nil if the input does not start with such a field.
func (in *Interp) scanField(width int, verb byte, input string) (field *value, rest string) {
	if verb != 'c' {
		input = strings.TrimLeft(input, whitespace)
	}
	if width == 0 || width > len(input) {
		width = len(input)
	}
	text := scanned[verb].FindString(input[:width])
	in.allocate(1, valueBytes)
	in.spend(4*formatSteps + len(text))
	rest = input[len(text):]
	switch {
	case text == "":
		return nil, rest
	case verb == 's':
		return newText(text), rest
	case verb == 'c':
		r, _ := utf8.DecodeRuneInString(text)
		return newInteger(int(r)), rest
	case verb == 'f':
		f, _ := strconv.ParseFloat(text, 64) // infinite if it is too large
		return in.newReal(f), rest
	}
	base := 10
	if verb == 'x' {
		base = 16
		text = strings.TrimPrefix(strings.ToLower(text), "0x")
	}
	n, err := strconv.ParseInt(text, base, 64)
	in.checkFits(err == nil)
	return newInteger(n), rest
}
