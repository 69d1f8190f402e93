package setting

import (
	"strconv"
	"strings"

	"byzlab/topologies"
)

// Fields is a YAML mapping on one line. A trace names its experiment by a digest of the file, so the spelling of what
// is written must never change.
type Fields []string

// Add appends a key whose value is already YAML.
func (f *Fields) Add(key, value string) { *f = append(*f, key+": "+value) }

// AddIf is Add under a condition.
func (f *Fields) AddIf(wanted bool, key, value string) {
	if wanted {
		f.Add(key, value)
	}
}

func (f Fields) String() string { return "{" + strings.Join(f, ", ") + "}" }

// Quote returns text as a YAML string. Go's escapes are all YAML's too.
func Quote(text string) string { return strconv.Quote(text) }

// FormatNumber writes a number so that it reads back exactly.
func FormatNumber(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

// FormatList writes items that are already YAML.
func FormatList(items []string) string { return "[" + strings.Join(items, ", ") + "]" }

// FormatRouters writes a list of routers' names.
func FormatRouters(g *topologies.Graph, ids ...topologies.ID) string {
	quoted := make([]string, len(ids))
	for i, id := range ids {
		quoted[i] = Quote(g.Name(id))
	}
	return FormatList(quoted)
}
