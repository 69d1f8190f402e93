package input

import "slices"

// Choose checks that a flag's value is one of some words.
func Choose[S ~string](flag, value string, choices ...S) (S, error) {
	if !slices.Contains(choices, S(value)) {
		return "", Errorf("--%s cannot be %q%s", flag, value, Hint(value, choices))
	}
	return S(value), nil
}
