package formats

import (
	"bytes"
	"encoding/csv"
	"iter"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A table is how a list of edges is laid out.
type table struct {
	separator rune // ' ' is any white space
	// header is nil if there is none. columns has each one's name, or "" to ignore it.
	header, columns []string
	source, target  int
	width           int // of most rows
	firstLine       int // of the edges
	titleLines      int
	guessed         bool // the header has no usual names for the ends
}

func isComment(line string) bool {
	return strings.HasPrefix(line, "#") || strings.HasPrefix(line, "%") || strings.HasPrefix(line, "//") || strings.HasPrefix(line, "```")
}

// contentLines yields the lines that are neither blank nor comments, with their numbers.
func contentLines(text []byte) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		for raw := range bytes.Lines(text) {
			number++
			// A tab at the start is an empty cell.
			line := strings.TrimLeft(strings.TrimRightFunc(string(raw), unicode.IsSpace), " ")
			if line != "" && !isComment(strings.TrimSpace(line)) && !yield(number, line) {
				return
			}
		}
	}
}

func cutDictionary(line string) (rest, dictionary string) {
	if i := strings.Index(line, "{"); i > 0 && strings.HasSuffix(line, "}") && (line[i:] == "{}" || strings.HasPrefix(line[i:], "{'") || strings.HasPrefix(line[i:], `{"`)) {
		return line[:i], line[i:]
	}
	return line, ""
}

var (
	trailingComment = regexp.MustCompile(`\s#\s.*`)
	unitAlone       = regexp.MustCompile(`(?i)^(%|[nuµm]?s|[kmgt]?(b|bps|bit|bit/s|b/s))$`)
)

// splitRow trims each cell, and leaves out the empty ones at the end.
func splitRow(line string, separator rune) (cells []string) {
	if separator == ' ' && strings.Contains(line, "#") {
		line = trailingComment.ReplaceAllString(line, "")
	}
	switch {
	case strings.Contains(line, `"`):
		if separator == ' ' {
			line = strings.ReplaceAll(strings.TrimSpace(line), "\t", " ")
		}
		r := csv.NewReader(strings.NewReader(line))
		r.Comma, r.LazyQuotes, r.TrimLeadingSpace = separator, true, separator != '\t'
		cells, _ = r.Read() // lazy quotes leave no error
	case separator == ' ':
		cells = strings.Fields(line)
	default:
		cells = strings.Split(line, string(separator))
	}
	for i := len(cells) - 1; i >= 0; i-- {
		cells[i] = strings.TrimSpace(cells[i])
		if separator == ' ' && i > 2 && !startsWithDigit(cells[i]) && startsWithDigit(cells[i-1]) && unitAlone.MatchString(cells[i]) {
			cells[i-1] += cells[i]
			cells = slices.Delete(cells, i, i+1)
		}
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

func startsWithDigit(cell string) bool {
	cell = strings.TrimLeft(cell, "+-.")
	return cell != "" && cell[0] >= '0' && cell[0] <= '9'
}

// endNames are what headers call the two ends. The weak ones are also likely names of routers.
var (
	endNames = [][2]string{
		{"source", "target"}, {"source", "destination"}, {"source", "dest"}, {"from", "to"}, {"src", "dst"}, {"src", "dest"}, {"src", "tgt"},
		{"origin", "destination"}, {"fromnodeid", "tonodeid"}, {"fromnode", "tonode"}, {"sourceid", "targetid"}, {"sourcenode", "targetnode"},
		{"endpoint1", "endpoint2"}, {"aend", "zend"}, {"id1", "id2"},
	}
	weakEndNames = [][2]string{
		{"a", "b"}, {"u", "v"}, {"node1", "node2"}, {"nodea", "nodeb"}, {"router1", "router2"}, {"routera", "routerb"}, {"as1", "as2"},
		{"start", "end"}, {"tail", "head"},
	}
)

func findEnds(cells []string, among [][2]string) (source, target int, found bool) {
	names := make([]string, len(cells))
	for i, cell := range cells {
		names[i] = squeezed(cell)
	}
	for _, pair := range among {
		if source, target = slices.Index(names, pair[0]), slices.Index(names, pair[1]); source >= 0 && target >= 0 {
			return source, target, true
		}
	}
	return 0, 1, false
}

type sampledLine struct {
	number int
	text   string
}

// sniffTable finds the layout from the first lines.
func sniffTable(text []byte, namedCSV bool) *table {
	const sampled = 200
	var lines []sampledLine
	separators := []rune{'|', '\t', ';', ',', ' '}
	for number, line := range contentLines(text) {
		if declared, ok := strings.CutPrefix(strings.ToLower(strings.Trim(line, `"`)), "sep="); ok && len(lines) == 0 && len(declared) == 1 && slices.Contains(separators, rune(declared[0])) {
			separators = []rune{rune(declared[0])}
			continue
		}
		line, _ = cutDictionary(line)
		if lines = append(lines, sampledLine{number, line}); len(lines) == sampled {
			break
		}
	}
	var best *table
	bestScore := -1.0
	for _, separator := range separators {
		t, score := layOut(lines, separator)
		if namedCSV && separator == ' ' {
			score *= 0.6
		}
		if score > bestScore {
			best, bestScore = t, score
		}
	}
	return best
}

// layOut finds the header and the title if a separator is the right one, and says how likely that is.
func layOut(lines []sampledLine, separator rune) (t *table, score float64) {
	const longestTitle = 20
	t = &table{separator: separator, target: 1}
	rows, widths := make([][]string, len(lines)), map[int]int{}
	for i, line := range lines {
		rows[i] = splitRow(line.text, separator)
		score += likeAnEdge(rows[i], separator) / float64(len(lines))
		if widths[len(rows[i])]++; widths[len(rows[i])] >= widths[t.width] {
			t.width = len(rows[i])
		}
	}
	begin := func(i int) {
		if t.titleLines = i; i < len(lines) {
			t.firstLine = lines[i].number
		}
	}
	first := 0
	for first < min(len(rows)-1, longestTitle) && isTitle(rows[first], t.width) {
		first++
	}
	for i, cells := range rows[:min(len(rows), longestTitle)] {
		source, target, strong := findEnds(cells, endNames)
		// A title can have "from" and "to" in it too.
		if strong = strong && (separator != ' ' || min(source, target) == 0 || len(cells) == t.width); strong || (i <= first && isHeader(rows[i:])) {
			if !strong {
				source, target, _ = findEnds(cells, weakEndNames)
			}
			t.header, t.columns, t.source, t.target, t.guessed = cells, cells, source, target, !strong
			begin(i)
			if strong {
				score += 10
			}
			return t, score
		}
	}
	begin(first)
	return t, score
}

func likeAnEdge(cells []string, separator rune) (score float64) {
	switch {
	case len(cells) < 2:
		return 0
	case len(cells) == 2:
		score = 2
	case startsWithDigit(cells[2]):
		score = 3
	default:
		score = 1
	}
	// Rocketfuel writes "Perth,+Australia". Any other separator inside a name is more likely the table's own.
	ends := cells[0] + " " + cells[1]
	if separator == ',' && strings.HasPrefix(cells[1], "+") {
		score--
	}
	if separator == ' ' && strings.ContainsAny(strings.ReplaceAll(ends, ",+", ""), ",;|") {
		score /= 2
	}
	return score
}

// isTitle reports whether a row before the edges cannot be one of them.
func isTitle(cells []string, width int) bool {
	return len(cells) < 2 || (len(cells) != width && (len(cells) > max(width, 3) || (len(cells) == 3 && !startsWithDigit(cells[2]))))
}

// isHeader reports whether the first row has words where the others have numbers.
func isHeader(rows [][]string) bool {
	first := rows[0]
	if len(first) < 2 || len(rows) < 2 || len(rows[1]) > len(first) || len(rows[1]) < 2 {
		return false
	}
	for _, cell := range first[2:] {
		if meaningOf(cell).quantity != 0 {
			return true
		}
	}
	if slices.ContainsFunc(rows[1:], func(cells []string) bool {
		return len(cells) > 1 && (slices.Contains(first[:2], cells[0]) || slices.Contains(first[:2], cells[1])) && !slices.Equal(cells, first)
	}) {
		return false // it names a router of another edge
	}
	isNumber := func(cell string) bool {
		_, err := strconv.ParseFloat(cell, 64)
		return err == nil
	}
	if len(first) > 2 {
		return len(rows[1]) == len(first) && !startsWithDigit(first[2]) && startsWithDigit(rows[1][2])
	}
	// With two columns, a row of words above nothing but numbers names no routers.
	return !slices.ContainsFunc(first, isNumber) && !slices.ContainsFunc(rows[1:], func(cells []string) bool { return len(cells) != 2 || !isNumber(cells[0]) || !isNumber(cells[1]) })
}
