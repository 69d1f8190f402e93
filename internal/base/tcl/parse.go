package tcl

import (
	"cmp"
	"strings"
)

const whitespace = " \t\n\r\v\f"

type command struct {
	line  int // 0 in a script that was computed
	words []word
}

type word struct {
	parts    []part
	expanded bool // by {*}
}

type partKind uint8

const (
	literalPart partKind = iota
	variablePart
	elementPart
	scriptPart
)

type part struct {
	kind    partKind
	literal *value
	name    string
	index   []part
	script  []command
}

// A parser reads scripts, lists and expressions.
type parser struct {
	in   *Interp
	text string
	at   int
	// line is the line number at the offset counted. It is 0 if the text is not from the file.
	line, counted int
}

func (in *Interp) parserOf(v *value) *parser {
	text := cmp.Or(v.cached().source, in.text(v))
	in.spend(formatSteps + len(text)/4)
	return &parser{in: in, text: text, line: int(v.line)}
}

func (p *parser) currentLine() int {
	if p.line > 0 {
		p.line += strings.Count(p.text[p.counted:p.at], "\n")
		p.counted = p.at
	}
	return p.line
}

func (p *parser) failAt(line int, message string) {
	p.in.line = cmp.Or(line, p.in.line)
	p.in.raise(Mistake, message)
}

func (p *parser) done() bool { return p.at >= len(p.text) }

func (p *parser) sees(prefix string) bool { return strings.HasPrefix(p.text[p.at:], prefix) }

func (p *parser) seesAny(set string) bool {
	return !p.done() && strings.IndexByte(set, p.text[p.at]) >= 0
}

func (p *parser) take(prefix string) bool {
	found := p.sees(prefix)
	if found {
		p.at += len(prefix)
	}
	return found
}

// skip passes the bytes of a set, and continued lines.
func (p *parser) skip(set string) {
	for {
		if p.seesAny(set) {
			p.at++
		} else if !p.take("\\\n") {
			return
		}
	}
}

// script reads to the end or, if it is bracketed, past the closing bracket.
func (p *parser) script(bracketed bool) (script []command) {
	p.in.enter()
	opened := p.currentLine()
	for c, found := p.command(bracketed); found; c, found = p.command(bracketed) {
		script = append(script, c)
	}
	if bracketed && !p.take("]") {
		p.failAt(opened, "this [ is never closed")
	}
	p.in.leave()
	return script
}

func (p *parser) command(bracketed bool) (c command, found bool) {
	for p.skip(whitespace + ";"); p.sees("#"); p.skip(whitespace + ";") {
		for !p.done() && !p.sees("\n") {
			if p.sees(`\`) {
				p.at++
			}
			p.at = min(p.at+1, len(p.text))
		}
	}
	commandEnds := "\n;"
	wordEnds := whitespace + ";"
	if bracketed {
		commandEnds = "\n;]"
		wordEnds = whitespace + ";]"
	}
	c.line = p.currentLine()
	if c.line > 0 && p.in.depth == 0 {
		p.in.line = c.line
	}
	for !p.done() && !p.seesAny(commandEnds) {
		c.words = append(c.words, p.word(wordEnds))
		p.skip(" \t\r\v\f")
	}
	return c, len(c.words) > 0
}

func (p *parser) endsWord(ends string) bool { return p.done() || p.seesAny(ends) || p.sees("\\\n") }

func (p *parser) word(ends string) (w word) {
	w.expanded = p.take("{*}")
	if w.expanded && p.endsWord(ends) { // on its own it is the word *
		p.at -= len("{*}")
		w.expanded = false
	}
	switch {
	case p.sees("{"):
		w.parts = []part{{literal: p.braced(true)}}
	case p.sees(`"`):
		w.parts = p.quoted()
	default:
		w.parts = p.parts(ends, substitutionStarts)
	}
	if !p.endsWord(ends) {
		p.failAt(p.currentLine(), "a closing brace or quote must be followed by a space")
	}
	return w
}

// braced reads a word in braces. In source, but not in a list, it joins continued lines.
func (p *parser) braced(inSource bool) *value {
	p.in.allocate(1, parsedBytes)
	line := p.currentLine()
	start := p.at + 1
	depth := 0
	continued := false
	for ; !p.done(); p.at++ {
		switch p.text[p.at] {
		case '\\':
			continued = continued || p.sees("\\\n")
			p.at++
		case '{':
			depth++
		case '}':
			depth--
		}
		if depth == 0 {
			v := &value{text: p.text[start:p.at], hasText: true, line: int32(line)}
			p.at++
			if continued && inSource {
				p.in.allocate(len(v.text), 1)
				v.cached().source = v.text
				v.text = joinLines(v.text)
			}
			return v
		}
	}
	p.failAt(line, "this { is never closed")
	return nil
}

func (p *parser) quoted() []part {
	line := p.currentLine()
	p.at++
	parts := p.parts(`"`, substitutionStarts)
	if !p.take(`"`) {
		p.failAt(line, `this " is never closed`)
	}
	return parts
}

// substitutionStarts has the bytes that start a substitution.
const substitutionStarts = `\$[`

// parts reads a word up to one of the bytes in ends. Only the bytes in special start substitutions.
func (p *parser) parts(ends, special string) (parts []part) {
	var literal []byte
	line := p.currentLine()
	bare := strings.HasPrefix(ends, " ") // an unquoted word also ends at a continued line
	flush := func() {
		if len(literal) > 0 {
			p.in.allocate(1, parsedBytes+len(literal))
			v := &value{text: string(literal), hasText: true, line: int32(line)}
			parts = append(parts, part{literal: v})
			literal = literal[:0]
		}
	}
	for !p.done() && !p.seesAny(ends) && (!bare || !p.sees("\\\n")) {
		switch {
		case !p.seesAny(special) || (p.sees("$") && !p.seesVariable()):
			literal = append(literal, p.text[p.at])
			p.at++
		case p.sees(`\`):
			literal = p.escape(literal)
			// An escape may add or remove a line end, so the lines inside are no longer the file's.
			line = 0
		default:
			flush()
			parts = append(parts, p.substitution())
		}
	}
	flush()
	return parts
}

func isNameByte(c byte) bool {
	return c == '_' || ('0' <= c && c <= '9') || ('a' <= c && c <= 'z') || ('A' <= c && c <= 'Z')
}

func (p *parser) seesVariable() bool {
	if p.sees("${") || p.sees("$(") || p.sees("$::") {
		return true
	}
	return p.sees("$") && p.at+1 < len(p.text) && isNameByte(p.text[p.at+1])
}

// substitution reads a bracketed script or a variable.
func (p *parser) substitution() part {
	p.in.allocate(1, parsedBytes)
	line := p.currentLine()
	if p.take("[") {
		return part{kind: scriptPart, script: p.script(true)}
	}
	if p.take("${") {
		name, _, closed := strings.Cut(p.text[p.at:], "}")
		if !closed {
			p.failAt(line, "this ${ is never closed")
		}
		p.at += len(name) + 1
		return part{kind: variablePart, name: name}
	}
	p.at++
	start := p.at
	for !p.done() {
		if isNameByte(p.text[p.at]) {
			p.at++
		} else if !p.take("::") {
			break
		}
	}
	name := p.text[start:p.at]
	if !p.take("(") {
		return part{kind: variablePart, name: name}
	}
	p.in.enter()
	index := p.parts(")", substitutionStarts)
	p.in.leave()
	if !p.take(")") {
		p.failAt(line, "the ( of this array index is never closed")
	}
	return part{kind: elementPart, name: name, index: index}
}
