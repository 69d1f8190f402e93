package formats

import (
	"bytes"
	"encoding/csv"
	"iter"
	"slices"
	"strings"
	"unicode"

	"byzlab/internal/base/input"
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
	matrix          bool // it is no list of edges
	counted         bool // a line of counts was passed over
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
	trailingComment = input.NewPattern(`\s#\s.*`)
	unitAlone       = input.NewPattern(`(?i)^(%|[nuµm]?s|[kmgt]?(b|bps|bit|bit/s|b/s))$`)
)

// splitRow trims each cell, and leaves out the empty ones at the end.
func splitRow(line string, separator rune) (cells []string) {
	if separator == ' ' && strings.Contains(line, "#") {
		line = trailingComment().ReplaceAllString(line, "")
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
		if separator == ' ' && i > 2 && !startsWithDigit(cells[i]) && startsWithDigit(cells[i-1]) && unitAlone().MatchString(cells[i]) {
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

type sampledLine struct {
	number int
	text   string
}

const sampledLines = 200

// sniffTable finds the layout from the first lines.
func sniffTable(text []byte, namedCSV bool) *table {
	var lines []sampledLine
	separators := []rune{'|', '\t', ';', ',', ' '}
	for number, line := range contentLines(text) {
		if declared, ok := strings.CutPrefix(strings.ToLower(strings.Trim(line, `"`)), "sep="); ok && len(lines) == 0 && len(declared) == 1 && slices.Contains(separators, rune(declared[0])) {
			separators = []rune{rune(declared[0])}
			continue
		}
		line, _ = cutDictionary(line)
		if lines = append(lines, sampledLine{number, line}); len(lines) == sampledLines {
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
	best.refine(text, lines)
	return best
}

// refine looks for what does not bear on the choice of a separator.
func (t *table) refine(text []byte, lines []sampledLine) {
	var rows [][]string
	for _, line := range lines[t.titleLines:] {
		rows = append(rows, splitRow(line.text, t.separator))
	}
	t.matrix = (t.header == nil || t.guessed) && isMatrix(rows)
	if t.header != nil {
		return
	}
	t.counted = countsTheRest(rows, func() (edges int) {
		for number := range contentLines(text) {
			if number > t.firstLine {
				edges++
			}
		}
		return edges
	})
	if t.counted {
		t.firstLine++
	} else if t.titleLines == 0 {
		t.columns = t.commentedHeader(text, t.firstLine)
	}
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
		// R and pandas number the rows, in a column with no name.
		indexed := len(cells) > 2 && cells[0] == "" && i+1 < len(rows) && len(rows[i+1]) > 0 && slices.Contains([]string{"0", "1"}, rows[i+1][0])
		// A title can have "from" and "to" in it too.
		if strong = strong && (separator != ' ' || min(source, target) == 0 || len(cells) == t.width); strong || (i <= first && (indexed || isHeader(rows[i:]) || namesItsEnds(rows[i:]))) {
			if !strong {
				var named bool
				if source, target, named = findEnds(cells, weakEndNames); !named && indexed {
					source, target = 1, 2
				}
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
