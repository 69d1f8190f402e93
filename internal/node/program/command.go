package program

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"slices"
	"strings"

	"byzlab/internal/base/input"
)

// A Command is a program's name and its arguments. It is run directly, with no shell.
type Command []string

// String returns the command as Split reads it.
func (c Command) String() string {
	words := make([]string, len(c))
	for i, word := range c {
		words[i] = input.ShellWord(word)
	}
	return strings.Join(words, " ")
}

// Split divides a text into words as a POSIX shell would. It expands nothing.
func Split(text string) (Command, error) {
	var command Command
	for {
		text = strings.TrimLeft(text, blanks)
		if strings.HasPrefix(text, "\\\n") {
			text = text[2:]
			continue
		}
		if text == "" {
			break
		}
		word, rest, err := cutWord(text)
		if err != nil {
			return nil, err
		}
		command = append(command, word)
		text = rest
	}
	if len(command) == 0 {
		return nil, errors.New(`it is empty; give a command like "python3 mine.py"`)
	}
	return command, nil
}

const blanks = " \t\r\n"

// cutWord returns the word with which a text begins, and the rest.
func cutWord(text string) (word, rest string, err error) {
	var letters []byte
	var quote byte // the quotation mark that is open
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quote == 0 && strings.IndexByte(blanks, c) >= 0:
			return string(letters), text[i:], nil
		case quote == 0 && (c == '\'' || c == '"'):
			quote = c
		case quote != 0 && c == quote:
			quote = 0
		case c == '\\' && i+1 < len(text) && isEscaped(text[i+1], quote):
			i++
			if text[i] != '\n' {
				letters = append(letters, text[i])
			}
		case quote == 0 && strings.IndexByte("|&;<>", c) >= 0:
			return "", "", fmt.Errorf("no shell runs it, so %c has no meaning; quote it, or use sh -c '…'", c)
		default:
			letters = append(letters, c)
		}
	}
	if quote != 0 {
		return "", "", fmt.Errorf("its quotation mark %c is never closed", quote)
	}
	return string(letters), "", nil
}

// isEscaped reports whether a backslash protects a character, inside some quotation marks.
func isEscaped(c, quote byte) bool {
	return quote == 0 || (quote == '"' && strings.IndexByte("$`\"\\\n", c) >= 0)
}

// Executable returns the file that the command starts. An error says why the system could not run it.
func (c Command) Executable() (string, error) {
	name := c[0]
	path, err := exec.LookPath(name)
	if err != nil {
		return "", whyNotFound(name)
	}
	line, isScript := bytes.CutPrefix(firstLine(path), []byte("#!"))
	if !isScript {
		return path, nil
	}
	if bytes.HasSuffix(line, []byte("\r")) {
		return "", fmt.Errorf("%s, so its first line %q names no interpreter", crlfAdvice(path), "#!"+string(line))
	}
	if words := strings.Fields(string(line)); len(words) > 0 {
		if _, err := exec.LookPath(words[0]); err != nil {
			return "", fmt.Errorf("the first line of %s asks for the interpreter %s, which is missing or cannot be run",
				input.Printable(path), input.Printable(words[0]))
		}
	}
	return path, nil
}

func whyNotFound(name string) error {
	shown := input.Printable(name)
	isPath := strings.Contains(name, "/")
	switch info, err := os.Stat(name); {
	case err != nil && !isPath && strings.Contains(name, "="):
		return fmt.Errorf("no shell runs it, so %s sets no variable; begin the command with env", shown)
	case err != nil && !isPath:
		return fmt.Errorf("%s is not found on the PATH; install it, or give its path", shown)
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("there is no such file as %s", shown)
	case err != nil:
		return err
	case info.IsDir():
		return fmt.Errorf("%s is a directory, not a program", shown)
	case !isPath:
		return fmt.Errorf("%s is not found on the PATH; write ./%s, or name its interpreter first", shown, shown)
	}
	return fmt.Errorf("%s is not executable; run chmod +x %s, or name its interpreter first",
		shown, input.Printable(input.ShellWord(name)))
}

// firstLine returns the start of a regular file up to its first newline. It is nil for anything else.
func firstLine(path string) []byte {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	start, _ := io.ReadAll(io.LimitReader(file, 512)) // what could be read is enough
	line, _, _ := bytes.Cut(start, []byte("\n"))
	return line
}

func crlfAdvice(path string) string {
	return input.Printable(path) + " has CRLF (Windows) line ends; save it with LF"
}

// crlfHint returns a clause about a script of the command's that has CRLF line ends, or "".
// Some interpreters read such a script well, so this is only a hint for when the program has failed.
func (c Command) crlfHint() string {
	i := slices.IndexFunc(c, func(word string) bool { return bytes.HasSuffix(firstLine(word), []byte("\r")) })
	if i < 0 {
		return ""
	}
	return "; perhaps because " + crlfAdvice(c[i])
}
