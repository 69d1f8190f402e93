package jsontext

import "bytes"

// Most lines of a program are compact already. Confirming that is several times faster than json.Compact, which calls
// a function for each byte. The functions here take one thing off the front of a text, and return the rest. They
// return nil if they are not sure of it, and json.Compact then decides.

// isCompact reports true only for one valid value with no white space between its tokens.
func isCompact(text []byte) bool {
	const deepest = 32
	rest := afterValue(text, deepest)
	return rest != nil && len(rest) == 0
}

func afterValue(text []byte, depth int) []byte {
	switch kind := Value(text).Kind(); {
	case kind == Absent, depth == 0:
		return nil
	case kind == String:
		return afterString(text)
	case kind == Number:
		return afterDigits(text)
	case kind == List:
		return afterItems(text[1:], ']', afterValue, depth-1)
	case kind == Object:
		return afterItems(text[1:], '}', afterMember, depth-1)
	}
	for _, word := range [...]string{"true", "false", "null"} {
		if rest, found := bytes.CutPrefix(text, []byte(word)); found {
			return rest
		}
	}
	return nil
}

// afterItems takes the inside of a list or an object, and its closing mark.
func afterItems(text []byte, closing byte, afterItem func([]byte, int) []byte, depth int) []byte {
	if rest := afterMark(text, closing); rest != nil {
		return rest
	}
	for text != nil {
		text = afterItem(text, depth)
		if rest := afterMark(text, closing); rest != nil {
			return rest
		}
		text = afterMark(text, ',')
	}
	return nil
}

func afterMember(text []byte, depth int) []byte {
	return afterValue(afterMark(afterString(text), ':'), depth)
}

func afterMark(text []byte, mark byte) []byte {
	if len(text) == 0 || text[0] != mark {
		return nil
	}
	return text[1:]
}

// afterString knows only the escapes of a quotation mark and a backslash, which a signed text is full of.
func afterString(text []byte) []byte {
	text = afterMark(text, '"')
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"':
			return text[i+1:]
		case c == '\\' && i+1 < len(text) && (text[i+1] == '"' || text[i+1] == '\\'):
			i++
		case c == '\\', c < ' ':
			return nil
		}
	}
	return nil
}

// afterDigits knows only whole numbers with no sign.
func afterDigits(text []byte) []byte {
	length := 0
	for length < len(text) && '0' <= text[length] && text[length] <= '9' {
		length++
	}
	if length == 0 || (length > 1 && text[0] == '0') {
		return nil
	}
	return text[length:]
}
