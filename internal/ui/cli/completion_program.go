package cli

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"byzlab/internal/base/input"
)

// completeProgram completes the last word of a command as a path. A shell would take all of "python3 mi" for one.
func completeProgram(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	typed = strings.TrimLeft(typed, `"'`) // bash passes the quotation mark on
	lastWord := strings.LastIndexByte(typed, ' ') + 1
	dir, start := filepath.Split(typed[lastWord:])
	before := strings.TrimSuffix(typed, start)
	if lastWord == 0 && dir == "" {
		before = "./" // a bare name would be sought on the PATH
	}
	entries, _ := os.ReadDir(filepath.Join(dir, ".")) // with none, nothing is offered
	directive := cobra.ShellCompDirectiveNoFileComp
	var choices []string
	for _, entry := range entries {
		name := entry.Name()
		info, err := os.Stat(filepath.Join(dir, name))
		hidden := strings.HasPrefix(name, ".") && start == ""
		switch {
		case err != nil, hidden, !strings.HasPrefix(name, start), input.ShellWord(name) != name:
		case info.IsDir():
			choices = append(choices, before+name+"/")
			directive |= cobra.ShellCompDirectiveNoSpace
		case lastWord > 0, info.Mode()&0o111 != 0:
			choices = append(choices, before+name)
		}
	}
	return choices, directive
}
