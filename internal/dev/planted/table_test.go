package main

import (
	"errors"
	"testing"

	"byzlab/internal/spec/experiment"
)

func TestOnlyAFindOrAnExcuseIsAcceptable(t *testing.T) {
	because := func(why cause) bug { return bug{Missed: &explanation{Why: why}} }
	find := search{violated: []experiment.Property{experiment.Safety}}
	failure := errors.New("it failed")
	for name, c := range map[string]struct {
		row        row
		acceptable bool
	}{
		"found":                   {row{search: find}, true},
		"harmless":                {row{bug: because(harmless)}, true},
		"not provoked":            {row{bug: because(notProvoked)}, true},
		"no judge":                {row{bug: because(noJudge)}, false},
		"unexplained":             {row{}, false},
		"endless, with an excuse": {row{bug: because(harmless), search: search{err: failure}}, false},
		"found, but not shown":    {row{search: find, unshown: []error{failure}}, false},
	} {
		if got := c.row.acceptable(); got != c.acceptable {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
