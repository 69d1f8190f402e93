package program

import (
	"maps"
	"slices"

	"byzlab/internal/base/jsontext"
	"byzlab/router"
)

// timers holds the value of each running timer. Its zero value is empty.
type timers struct {
	values map[router.Timer]jsontext.Value
	// byValue is nil until the program first cancels a timer, so that one which never does pays nothing for it.
	byValue map[string][]router.Timer
}

func (t *timers) add(id router.Timer, value jsontext.Value) {
	if t.values == nil {
		t.values = map[router.Timer]jsontext.Value{}
	}
	t.values[id] = value
	if t.byValue != nil {
		t.index(id)
	}
}

func (t *timers) index(id router.Timer) {
	key := t.values[id].Canonical()
	t.byValue[key] = append(t.byValue[key], id)
}

// remove returns a timer's value, or nil if it is not running.
func (t *timers) remove(id router.Timer) jsontext.Value {
	value := t.values[id]
	delete(t.values, id)
	if value != nil && t.byValue != nil {
		key := value.Canonical()
		t.byValue[key] = slices.DeleteFunc(t.byValue[key], func(other router.Timer) bool { return other == id })
		if len(t.byValue[key]) == 0 {
			delete(t.byValue, key)
		}
	}
	return value
}

// removeAll returns the timers with a value.
func (t *timers) removeAll(value jsontext.Value) []router.Timer {
	if t.byValue == nil {
		t.byValue = map[string][]router.Timer{}
		for _, id := range slices.Sorted(maps.Keys(t.values)) {
			t.index(id)
		}
	}
	key := value.Canonical()
	ids := t.byValue[key]
	delete(t.byValue, key)
	for _, id := range ids {
		delete(t.values, id)
	}
	return ids
}
