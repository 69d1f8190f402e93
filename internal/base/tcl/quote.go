package tcl

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The letters that stand for control characters after a backslash.
const (
	escapeLetters = "abfnrtv"
	escapedBytes  = "\a\b\f\n\r\t\v"
)

// escape reads a backslash sequence, and appends what it stands for.
func (p *parser) escape(to []byte) []byte {
	p.at++
	switch {
	case p.done():
		return append(to, '\\')
	case p.take("\n"):
		for p.seesAny(" \t") {
			p.at++
		}
		return append(to, ' ')
	case p.seesAny("01234567"):
		return utf8.AppendRune(to, p.code(8, 3, 0xff, 0))
	}
	c := p.text[p.at]
	p.at++
	if i := strings.IndexByte(escapeLetters, c); i >= 0 {
		return append(to, escapedBytes[i])
	}
	if i := strings.IndexByte("xuU", c); i >= 0 { // they take up to 2, 4 and 8 hexadecimal digits
		return utf8.AppendRune(to, p.code(16, 2<<i, unicode.MaxRune, rune(c)))
	}
	return append(to, c)
}

// code reads a character's number, and returns absent if there is no digit.
func (p *parser) code(base, digits int, most, absent rune) rune {
	start := p.at
	code := absent
	for !p.done() && p.at-start < digits {
		n, err := strconv.ParseUint(p.text[start:p.at+1], base, 32)
		if err != nil || n > uint64(most) {
			break
		}
		code = rune(n)
		p.at++
	}
	return code
}

func joinLines(source string) string {
	p := parser{text: source}
	joined := make([]byte, 0, len(source))
	for !p.done() {
		switch {
		case p.sees("\\\n"):
			joined = p.escape(joined)
		case p.take(`\\`):
			joined = append(joined, `\\`...)
		default:
			joined = append(joined, source[p.at])
			p.at++
		}
	}
	return string(joined)
}

// list reads the items of a list. In source, a continued line counts as a space.
func (p *parser) list(inSource bool) (items []*value) {
	for {
		switch {
		case p.done():
			return items
		case p.seesAny(whitespace) || (inSource && p.sees("\\\n")):
			p.at++
		default:
			items = append(items, p.item(inSource))
		}
	}
}

func (p *parser) item(inSource bool) (item *value) {
	switch {
	case p.sees("{"):
		item = p.braced(inSource)
	case p.take(`"`):
		item = p.unescaped(`"`, false)
		if !p.take(`"`) {
			p.in.fail("a list has a quote that is never closed")
		}
	default:
		item = p.unescaped(whitespace, inSource)
	}
	if !p.endsWord(whitespace) {
		p.in.fail("in a list, a closing brace or quote must be followed by a space")
	}
	return item
}

func (p *parser) unescaped(ends string, endsWithLine bool) *value {
	var text []byte
	for !p.done() && !p.seesAny(ends) && (!endsWithLine || !p.sees("\\\n")) {
		if p.sees(`\`) {
			text = p.escape(text)
		} else {
			text = append(text, p.text[p.at])
			p.at++
		}
	}
	p.in.allocate(1, valueBytes+len(text))
	return newText(string(text))
}

func (in *Interp) formatList(items []*value) string {
	in.enter()
	var out strings.Builder
	for i, item := range items {
		if i > 0 {
			in.write(&out, " ")
		}
		text := in.text(item)
		in.spend(1 + len(text)/4)
		in.write(&out, quoteItem(text, i == 0))
	}
	in.leave()
	return out.String()
}

// specialInList has the bytes for which an item must be quoted.
const specialInList = whitespace + `{}[]$";\`

func quoteItem(text string, first bool) string {
	switch {
	case text != "" && !strings.ContainsAny(text, specialInList) && (!first || text[0] != '#'):
		return text
	case fitsInBraces(text):
		return "{" + text + "}"
	}
	var out strings.Builder
	for i := range len(text) {
		c := text[i]
		if strings.IndexByte(specialInList, c) >= 0 || (i == 0 && c == '#') {
			out.WriteByte('\\')
			if letter := strings.IndexByte(escapedBytes, c); letter >= 0 {
				c = escapeLetters[letter]
			}
		}
		out.WriteByte(c)
	}
	return out.String()
}

func fitsInBraces(text string) bool {
	depth := 0
	for i := 0; i < len(text) && depth >= 0; i++ {
		switch text[i] {
		case '{':
			depth++
		case '}':
			depth--
		case '\\':
			i++
			if i == len(text) || text[i] == '\n' {
				return false
			}
		}
	}
	return depth == 0
}

// Quote returns one printable word that stands for text and runs nothing.
func Quote(text string) string {
	var out strings.Builder
	out.WriteByte('"')
	for _, r := range text {
		switch {
		case strings.ContainsRune(`{}[]$"\`, r):
			out.WriteString(`\` + string(r))
		case unicode.IsPrint(r) && r != unicode.ReplacementChar:
			out.WriteRune(r)
		case r <= 0xffff:
			fmt.Fprintf(&out, `\u%04x`, r)
		default:
			fmt.Fprintf(&out, `\U%08x`, r)
		}
	}
	return out.String() + `"`
}
