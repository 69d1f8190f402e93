package formats

import (
	"bytes"
	"errors"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/graph/formats/dot"
	"gonum.org/v1/gonum/graph/formats/dot/ast"

	"byzlab/internal/base/input"
)

func parseDOT(text []byte) (file *ast.File, err error) {
	defer func() {
		if recover() != nil {
			err = errors.New("the parser gave up")
		}
	}()
	return dot.ParseBytes(text)
}

var dotPosition = input.NewPattern(`^(\d+):(\d+): error: (?s:(.*))`)

func locateDOT(d *draft, err error) error {
	place, cause := d.at(0), err.Error()
	if parts := dotPosition().FindStringSubmatch(cause); parts != nil {
		place.Line, _ = strconv.Atoi(parts[1])
		cause = parts[3]
	}
	// The parser's list of what it expected is in the terms of its own grammar.
	if _, got, found := strings.Cut(cause, "; got: "); found {
		if got = strings.TrimPrefix(got, "unknown/invalid token "); got == `"--"` {
			got += ` or ","` // see dotComma
		}
		cause = "did not expect " + got + "; a name or a value with punctuation needs quotes"
	}
	return place.Errorf("broken DOT: %.200s", input.Printable(cause))
}

// dotComma stands in a chain of edges for the comma of a list of nodes, which the parser lacks. No other HTML string reaches it.
const dotComma = "<,>"

var dotNumeral = input.NewPattern(`^-?(\d+\.?\d*|\.\d+)$`)

// normaliseDOT does what Graphviz allows and the parser does not, keeping each line where it is. It also bounds the nesting.
func normaliseDOT(d *draft, text []byte) ([]byte, error) {
	out, depth := make([]byte, 0, len(text)+1), 0
	inAttributes := false
	for len(text) > 0 {
		length, piece := dotToken(text)
		if startsWithDigit(string(piece[:min(len(piece), 2)])) && !dotNumeral().Match(piece) {
			// Graphviz would cut 10ms or 10.0.0.1 into several names.
			d.note("words that start with a digit taken whole, as if in quotes")
			piece = []byte(quoteDOT(string(piece)))
		}
		switch text[0] {
		case '[', ']':
			inAttributes = text[0] == '['
		case ',':
			if !inAttributes {
				piece = []byte(" -- " + dotComma + " -- ")
			}
		case '{':
			if depth++; depth > maxNesting {
				return nil, tooDeep(d.at(1 + bytes.Count(out, []byte("\n"))))
			}
		case '}':
			depth--
		}
		out, text = append(out, piece...), text[length:]
	}
	return append(out, '\n'), nil
}

// dotToken returns the length of the text's first token, and what the parser should see of it.
func dotToken(text []byte) (length int, piece []byte) {
	switch {
	case text[0] == '"':
		return dotString(text)
	case text[0] == '<':
		for depth := 0; length < len(text) && (length == 0 || depth > 0); length++ {
			switch text[length] {
			case '<':
				depth++
			case '>':
				depth--
			}
		}
		inner := bytes.TrimSuffix(text[1:length], []byte(">"))
		return length, []byte(quoteDOT(strings.TrimRight(string(markup().ReplaceAll(inner, nil)), `\`)) + lineEnds(markup().FindAll(inner, -1)...))
	case bytes.HasPrefix(text, []byte("--")):
		return 2, text[:2]
	case text[0] == '#', bytes.HasPrefix(text, []byte("//")):
		return lengthUpTo(text, "\n"), nil
	case bytes.HasPrefix(text, []byte("/*")):
		comment, _, _ := bytes.Cut(text[2:], []byte("*/"))
		return min(len(text), len(comment)+4), []byte(" " + lineEnds(comment))
	}
	numeric := startsWithDigit(string(text[:min(len(text), 2)])) && text[0] != '+'
	if numeric {
		length++
	}
	for length < len(text) && (text[length] >= 0x80 || (numeric && text[length] == '.') || text[length] == '_' || unicode.IsLetter(rune(text[length])) || unicode.IsDigit(rune(text[length]))) {
		length++
	}
	piece = text[:max(1, length)]
	if word := string(bytes.ToLower(piece[:min(len(piece), 9)])); slices.Contains([]string{"strict", "digraph", "subgraph", "graph", "node", "edge"}, word) {
		piece = []byte(word)
	}
	return max(1, length), piece
}

var markup = input.NewPattern(`<[^<>]*>`)

func lineEnds(texts ...[]byte) string {
	return strings.Repeat("\n", bytes.Count(slices.Concat(texts...), []byte("\n")))
}

// dotString joins "a" + "b".
func dotString(text []byte) (length int, piece []byte) {
	piece = []byte{'"'}
	var skipped []byte
	for {
		start := length + 1
		for length = start; length < len(text) && text[length] != '"'; length++ {
			if text[length] == '\\' {
				length++
			}
		}
		if length >= len(text) {
			return len(text), text
		}
		piece, length = append(piece, text[start:length]...), length+1
		rest, joined := bytes.CutPrefix(bytes.TrimLeft(text[length:], " \t\n"), []byte("+"))
		if rest = bytes.TrimLeft(rest, " \t\n"); !joined || !bytes.HasPrefix(rest, []byte(`"`)) {
			return length, append(append(piece, '"'), lineEnds(skipped)...)
		}
		skipped, length = append(skipped, text[length:len(text)-len(rest)]...), len(text)-len(rest)
	}
}

var dotEscapes = strings.NewReplacer(`\\`, `\\`, `\"`, `"`, "\\\n", "")

func unquoteDOT(id string) string {
	if len(id) < 2 || id[0] != '"' {
		return id
	}
	return dotEscapes.Replace(id[1 : len(id)-1])
}

func quoteDOT(text string) string { return `"` + strings.ReplaceAll(text, `"`, `\"`) + `"` }
