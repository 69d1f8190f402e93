package tcl

import (
	"strings"
	"unicode/utf8"
)

// matches compares a text with a pattern in the mode that the options choose. usual is the default: -exact or -glob.
func (in *Interp) matches(given options, usual, pattern, text string) bool {
	switch {
	case given.has("-regexp"):
		return in.search(in.compile(pattern, given), text, false) != nil
	case given.has("-glob") || (usual == "-glob" && !given.has("-exact")):
		return in.matchGlob(in.folded(given, pattern), in.folded(given, text))
	}
	return in.folded(given, pattern) == in.folded(given, text)
}

// matchGlob backtracks only to the last star, so it never takes exponential time.
func (in *Interp) matchGlob(pattern, text string) bool {
	var afterStar, retry string // the pattern and the text to backtrack to
	starred := false
	work := 0 // not yet charged, in eighths of a step
	for {
		if rest, found := strings.CutPrefix(pattern, "*"); found {
			in.spend(1)
			if rest == "" {
				return true
			}
			pattern = rest
			afterStar = rest
			retry = text
			starred = true
			continue
		}
		if text == "" {
			return pattern == ""
		}
		r, size := utf8.DecodeRuneInString(text)
		rest, matched := matchOne(pattern, r)
		work += 1 + len(pattern) - len(rest)
		in.spend(work / 8)
		work %= 8
		switch {
		case matched:
			pattern = rest
			text = text[size:]
		case !starred:
			return false
		default:
			_, size = utf8.DecodeRuneInString(retry)
			retry = retry[size:]
			pattern = afterStar
			text = retry
		}
	}
}

// matchOne matches r against the first element of a pattern, which must not be a star.
func matchOne(pattern string, r rune) (rest string, matched bool) {
	next := func() rune {
		c, size := utf8.DecodeRuneInString(pattern)
		if size == 0 {
			return -1
		}
		pattern = pattern[size:]
		return c
	}
	switch c := next(); c {
	case '?':
		matched = true
	case '\\':
		matched = next() == r
	case '[':
		for from := next(); from != ']' && from >= 0; from = next() {
			to := from
			if strings.HasPrefix(pattern, "-") {
				next()
				to = next()
			}
			matched = matched || (min(from, to) <= r && r <= max(from, to))
		}
	default:
		matched = c == r
	}
	return pattern, matched
}
