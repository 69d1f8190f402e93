package input

import (
	"fmt"
	"regexp"
	"strings"
)

var plainWord = regexp.MustCompile(`^[\w./-]+$`)

// ShellWord quotes text for a command that a person will paste.
func ShellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// ShellText is ShellWord for a text that may have quotes of its own, or characters that do not print.
// Its result is one line, and safe for a terminal.
func ShellText(text string) string {
	if Printable(text) != text {
		var escaped strings.Builder
		for _, c := range []byte(text) {
			if c < ' ' || c > '~' || c == '\'' || c == '\\' {
				fmt.Fprintf(&escaped, `\%03o`, c)
			} else {
				escaped.WriteByte(c)
			}
		}
		return "$'" + escaped.String() + "'"
	}
	if strings.Contains(text, "'") && !strings.ContainsAny(text, "\"$`\\!") {
		return `"` + text + `"`
	}
	return ShellWord(text)
}
