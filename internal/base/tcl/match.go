package tcl

import (
	"strings"
	"unicode/utf8"
)

// matches compares in the way that the options choose, or else in the usual one.
func (in *Interp) matches(given options, usual, pattern, text string) bool {
	switch {
	case given.has("-regexp"):
		return in.search(in.compile(pattern, given), text, false) != nil
	case given.has("-glob") || (usual == "-glob" && !given.has("-exact")):
		return in.matchGlob(in.folded(given, pattern), in.folded(given, text))
	}
	return in.folded(given, pattern) == in.folded(given, text)
}

// matchGlob goes back only to the last star, so it is never exponential.
func (in *Interp) matchGlob(pattern, text string) bool {
	var afterStar, retry string
	starred := false
	for work := 0; ; {
		if rest, found := strings.CutPrefix(pattern, "*"); found {
			if in.spend(1); rest == "" {
				return true
			}
			pattern, afterStar, retry, starred = rest, rest, text, true
			continue
		}
		if text == "" {
			return pattern == ""
		}
		r, size := utf8.DecodeRuneInString(text)
		rest, matched := matchOne(pattern, r)
		work += 1 + len(pattern) - len(rest)
		in.spend(work / 8)
		switch work %= 8; {
		case matched:
			pattern, text = rest, text[size:]
		case !starred:
			return false
		default:
			_, size = utf8.DecodeRuneInString(retry)
			retry = retry[size:]
			pattern, text = afterStar, retry
		}
	}
}

// matchOne takes the first element of a pattern, which is not a star.
func matchOne(pattern string, r rune) (rest string, matched bool) {
	next := func() rune {
		c, size := utf8.DecodeRuneInString(pattern)
		if pattern = pattern[size:]; size == 0 {
			return -1
		}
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
