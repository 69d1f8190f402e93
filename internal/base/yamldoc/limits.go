package yamldoc

import "github.com/goccy/go-yaml/token"

const (
	maxNesting = 32
	// The parser takes up to 140 bytes of memory for each byte of text.
	maxBytes = 100 << 20
	// Its time is quadratic in the number of keys in a mapping.
	maxKeys = 20_000
	// maxAliased bounds the characters that aliases expand to, since a reader visits them all.
	maxAliased = 16 << 20
)

// checkNesting runs before the parser, whose memory is quadratic in the depth.
func (d *document) checkNesting(tokens token.Tokens) error {
	brackets, dashes := 0, 0
	for _, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets--
		case token.SequenceEntryType:
			dashes++
		default:
			dashes = 0
		}
		if brackets+dashes > maxNesting {
			return d.place(t).Errorf("this is nested deeper than the limit of %d levels", maxNesting)
		}
	}
	return nil
}

// checkKeys enforces maxKeys before the parser runs.
// It tells nested mappings apart by their indentation, since the keys of one mapping start in the same column.
func (d *document) checkKeys(tokens token.Tokens) error {
	type mapping struct{ column, keys int }
	var open []mapping
	for i, t := range tokens {
		isKey := i+1 < len(tokens) && tokens[i+1].Type == token.MappingValueType
		if !isKey && t.Type != token.SequenceEntryType && t.Type != token.MappingStartType {
			continue
		}
		for len(open) > 0 && open[len(open)-1].column > t.Position.Column {
			open = open[:len(open)-1]
		}
		switch last := len(open) - 1; {
		case !isKey:
		case last < 0 || open[last].column < t.Position.Column:
			open = append(open, mapping{t.Position.Column, 1})
		case open[last].keys == maxKeys:
			return d.place(t).Errorf("this mapping has more than the limit of %d keys", maxKeys)
		default:
			open[last].keys++
		}
	}
	return nil
}
