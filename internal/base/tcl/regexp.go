package tcl

import (
	"fmt"
	"regexp"
	"regexp/syntax"
	"strings"
	"unicode/utf8"
)

const maxPatternBytes = 1000

type pattern struct {
	*regexp.Regexp
	// size is the work of matching one byte, at worst.
	size int
	// repeats says that a search may read far past the match that it finds.
	repeats bool
}

// wordEdges translates Tcl's escapes for the ends of words and of the text.
var wordEdges = strings.NewReplacer(`\\`, `\\`, `\m`, `\b`, `\M`, `\b`, `\y`, `\b`, `\Y`, `\B`, `\Z`, `\z`)

func (in *Interp) compile(source string, given options) *pattern {
	if len(source) > maxPatternBytes {
		in.raise(Limit, fmt.Sprintf("a regular expression is longer than the limit of %d bytes", maxPatternBytes))
	}
	flags := "(?s)"
	if given.has("-line") {
		flags = "(?m)"
	}
	if given.has("-nocase") {
		flags += "(?i)"
	}
	key := flags + source
	if known := in.patterns[key]; known != nil {
		return known
	}
	// Large character classes are slow to build, above all with -nocase.
	perByte := 100
	hasEscapedClass := strings.Contains(source, `\x`) || strings.Contains(strings.ToLower(source), `\p`)
	hasMultiByte := utf8.RuneCountInString(source) < len(source)
	if hasEscapedClass || hasMultiByte {
		perByte = 20_000
	}
	in.spend(perByte * len(key))
	translated := flags + wordEdges.Replace(source)
	tree, err := syntax.Parse(translated, syntax.Perl)
	if err != nil {
		in.fail("the regular expression %.80q is wrong, or has a back reference or a lookahead", source)
	}
	p := &pattern{size: sizeOf(tree), repeats: strings.ContainsAny(source, "*+{")}
	in.allocate(p.size, 4*variableBytes)
	if p.Regexp, err = regexp.Compile(translated); err != nil {
		in.fail("the regular expression %.80q is too complex", source)
	}
	p.size *= 1 + p.NumSubexp()/8
	in.patterns[key] = p
	return p
}

func sizeOf(tree *syntax.Regexp) int {
	size := 1
	if tree.Op == syntax.OpLiteral {
		size = len(tree.Rune)
	}
	for _, sub := range tree.Sub {
		size += sizeOf(sub)
	}
	return size * max(1, tree.Min, tree.Max)
}

// search returns the offsets of each match and its groups.
// It charges for the worst case, because a search cannot be interrupted.
func (in *Interp) search(p *pattern, text string, all bool) [][]int {
	onePass := 2*formatSteps + bounded(int64(p.size)*int64(len(text))/2)
	in.spend(onePass)
	perMatch := 2*formatSteps + p.size
	most := 1
	if p.repeats {
		perMatch += onePass / 2
	}
	if all {
		most += in.steps / perMatch
	}
	matches := p.FindAllStringSubmatchIndex(text, most)
	in.spend(len(matches) * perMatch)
	return matches
}

func group(text string, match []int, i int) string {
	if 2*i >= len(match) || match[2*i] < 0 {
		return ""
	}
	return text[match[2*i]:match[2*i+1]]
}

func (in *Interp) regexp(args []*value) *value {
	given, args := in.options("regexp", args, 2, "-nocase -all -inline -line")
	text := in.text(args[1])
	matches := in.search(in.compile(in.text(args[0]), given), text, given.has("-all"))
	if given.has("-inline") {
		var groups []string
		for _, match := range matches {
			for i := range len(match) / 2 {
				groups = append(groups, group(text, match, i))
			}
		}
		return in.listOfTexts(groups)
	}
	if matches != nil {
		for i, name := range args[2:] {
			in.assign(name, newText(group(text, matches[len(matches)-1], i)))
		}
	}
	return newInteger(len(matches))
}

func (in *Interp) regsub(args []*value) *value {
	given, args := in.options("regsub", args, 3, "-nocase -all -line")
	in.checkArgs(len(args) <= 4, "regsub")
	text := in.text(args[1])
	replacement := in.text(args[2])
	matches := in.search(in.compile(in.text(args[0]), given), text, given.has("-all"))
	var out strings.Builder
	end := 0
	for _, match := range matches {
		in.write(&out, text[end:match[0]])
		in.expand(&out, replacement, text, match)
		end = match[1]
	}
	in.write(&out, text[end:])
	if len(args) == 3 {
		return newText(out.String())
	}
	in.assign(args[3], newText(out.String()))
	return newInteger(len(matches))
}

// expand writes a replacement, in which & is the match and \1 its first group.
func (in *Interp) expand(out *strings.Builder, replacement, text string, match []int) {
	in.spend(len(replacement))
	for p := (parser{text: replacement}); !p.done(); p.at++ {
		escaped := p.take(`\`)
		switch {
		case !escaped && p.sees("&"):
			in.write(out, group(text, match, 0))
		case escaped && p.seesAny(digits):
			in.write(out, group(text, match, int(p.text[p.at]-'0')))
		case escaped && !p.seesAny(`&\`):
			in.write(out, `\`)
			p.at--
		default:
			in.write(out, p.text[p.at:p.at+1])
		}
	}
}
