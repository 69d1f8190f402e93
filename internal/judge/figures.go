package judge

import (
	"encoding/json"
	"fmt"
	"math"
)

// Figures are what a protocol's meters add to a result.
type Figures struct {
	// Metrics are numbers that a sweep tabulates. Each is finite.
	Metrics map[string]float64 `json:"metrics,omitempty"`
	// Sections are a family's own keys of the result, as JSON.
	Sections map[string]json.RawMessage `json:"-"`
	// Errors say what went wrong in measuring. The verdicts stand all the same.
	Errors []string `json:"errors,omitempty"`
}

// SetMetric records a number, unless it is not finite.
func (f *Figures) SetMetric(name string, value float64) {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		f.Errors = append(f.Errors, fmt.Sprintf("the metric %s is %v, which is no finite number", name, value))
		return
	}
	if f.Metrics == nil {
		f.Metrics = map[string]float64{}
	}
	f.Metrics[name] = value
}

// A Section is the name of a key of the result that holds a T.
type Section[T any] string

// Set records the section.
func (s Section[T]) Set(f *Figures, value T) {
	text, err := json.Marshal(value)
	if err != nil {
		f.Errors = append(f.Errors, fmt.Sprintf("%s cannot be written: %v", s, err))
		return
	}
	if f.Sections == nil {
		f.Sections = map[string]json.RawMessage{}
	}
	f.Sections[string(s)] = text
}

// Get returns the section, and whether the result has it.
func (s Section[T]) Get(f Figures) (value T, ok bool) {
	ok = json.Unmarshal(f.Sections[string(s)], &value) == nil
	return value, ok
}
