package input

import "strings"

// formulaStarts are the characters that make a spreadsheet compute a cell, and the mark that stops it.
const formulaStarts = "=+-@\t\r'"

// Cells returns texts that a spreadsheet takes for no formula. It puts an apostrophe before those that it might.
func Cells(texts ...string) []string {
	cells := make([]string, len(texts))
	for i, text := range texts {
		if cells[i] = text; strings.IndexAny(strings.TrimLeft(text, " "), formulaStarts) == 0 {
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
