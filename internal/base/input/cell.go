package input

import "strings"

// formulaStarts are the characters that make a spreadsheet evaluate a cell, and the apostrophe that escapes them.
const formulaStarts = "=+-@\t\r'"

// Cells escapes texts for CSV, so that a spreadsheet does not evaluate them.
// It puts an apostrophe before each that could be taken for a formula.
func Cells(texts ...string) []string {
	cells := make([]string, len(texts))
	for i, text := range texts {
		cells[i] = text
		if strings.IndexAny(strings.TrimLeft(text, " "), formulaStarts) == 0 {
			cells[i] = "'" + text
		}
	}
	return cells
}

// FromCell undoes Cells.
func FromCell(cell string) string {
	if text, marked := strings.CutPrefix(cell, "'"); marked && Cells(text)[0] == cell {
		return text
	}
	return cell
}
