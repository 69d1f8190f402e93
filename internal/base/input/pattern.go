package input

import (
	"regexp"
	"sync"
)

// A Pattern is a regular expression that is compiled when it is first used. This saves time and memory in routers,
// which all link the file readers, though most never read a file.
type Pattern func() *regexp.Regexp

// NewPattern returns the pattern of an expression, which must be valid.
func NewPattern(expression string) Pattern {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}
