package input

import (
	"regexp"
	"sync"
)

// A Pattern is compiled when it is first used. Every router of a lab links the readers, and most never read a file.
type Pattern func() *regexp.Regexp

// NewPattern returns the pattern of an expression, which must be valid.
func NewPattern(expression string) Pattern {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}
