package formats

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
)

// endNames are what headers call the two ends. The weak ones are also likely names of routers.
var (
	endNames = slices.Concat([][2]string{
		{"source", "target"}, {"source", "destination"}, {"source", "dest"}, {"from", "to"}, {"src", "dst"}, {"src", "dest"}, {"src", "tgt"},
		{"origin", "destination"}, {"endpoint1", "endpoint2"}, {"aend", "zend"}, {"id1", "id2"},
	}, withNouns([][2]string{{"source", "target"}, {"source", "destination"}, {"source", "dest"}, {"from", "to"}, {"src", "dst"}, {"src", "dest"}}))
	// wordyEndNames are weak, but unlikely among routers that are named in another way.
	wordyEndNames = slices.Concat([][2]string{{"start", "end"}, {"tail", "head"}, {"sender", "receiver"}, {"parent", "child"}},
		withNouns([][2]string{{"1", "2"}, {"a", "b"}, {"a", "z"}, {"start", "end"}, {"local", "remote"}}))
	weakEndNames = slices.Concat(wordyEndNames, [][2]string{{"a", "b"}, {"u", "v"}})

	routerNouns = []string{"node", "nodeid", "router", "device", "switch", "host", "site", "city", "vertex", "as", "asn", "id", "name"}
)

// withNouns makes names such as src_node and "Device A", as squeezed leaves them.
func withNouns(sides [][2]string) (names [][2]string) {
	for _, noun := range routerNouns {
		for _, side := range sides {
			names = append(names, [2]string{side[0] + noun, side[1] + noun}, [2]string{noun + side[0], noun + side[1]})
		}
	}
	return names
}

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

// namesItsEnds reports whether the first row is like node1,node2, and no later row has a router that is named in that way.
func namesItsEnds(rows [][]string) bool {
	source, target, found := findEnds(rows[0], wordyEndNames)
	if !found {
		return false
	}
	ends := []string{squeezed(rows[0][source]), squeezed(rows[0][target])}
	alike := func(cell string) bool {
		name := squeezed(cell)
		return slices.Contains(ends, name) || slices.ContainsFunc(routerNouns, func(noun string) bool { return strings.Contains(ends[0], noun) && strings.Contains(name, noun) })
	}
	return len(rows) > 1 && !slices.ContainsFunc(rows[1:], func(cells []string) bool { return slices.ContainsFunc(cells, alike) && !slices.Equal(cells, rows[0]) })
}

// commentedHeader returns the last comment before a line, if that names the table's columns.
func (t *table) commentedHeader(text []byte, before int) []string {
	var last []byte
	for line := range bytes.Lines(text) {
		if before--; before <= 0 {
			break
		}
		if line = bytes.TrimSpace(line); len(line) > 0 {
			last = line
		}
	}
	cells := splitRow(strings.TrimLeft(string(last), "#%/ \t"), t.separator)
	if source, target, found := findEnds(cells, slices.Concat(endNames, weakEndNames)); !found || source != 0 || target != 1 || len(cells) != t.width {
		return nil
	}
	return cells
}

// isMatrix reports whether the rows have a column for each router. Those past the sample are not seen.
func isMatrix(rows [][]string) bool {
	const smallest = 3
	if len(rows) < smallest {
		return false
	}
	width := len(rows[1])
	if len(rows) != min(width, sampledLines) {
		return false
	}
	labelled, zeros := true, true
	for i, cells := range rows {
		// The header may have no cell above the rows' names.
		column := i - (width - len(rows[0]))
		labelled = labelled && (i == 0 || (len(cells) > 0 && column >= 0 && column < len(rows[0]) && cells[0] == rows[0][column] && len(cells) == width))
		zeros = zeros && len(cells) == width && startsWithDigit(cells[i]) && strings.Trim(cells[i], "0.e+") == ""
	}
	return zeros || (labelled && width > smallest && !slices.ContainsFunc(rows[1:], func(cells []string) bool {
		return slices.ContainsFunc(cells[1:], func(cell string) bool { return cell != "" && !startsWithDigit(cell) })
	}) && !startsWithDigit(rows[0][0]))
}

// countsTheRest reports whether the first of the rows gives the numbers of routers and of edges, which all have more columns.
func countsTheRest(rows [][]string, edges func() int) bool {
	if len(rows) < 3 || len(rows[0]) != 2 || slices.ContainsFunc(rows[1:], func(cells []string) bool { return len(cells) < 3 }) {
		return false
	}
	_, err := strconv.Atoi(rows[0][0])
	return err == nil && rows[0][1] == strconv.Itoa(edges())
}
