package units_test

import (
	"strings"
	"testing"
	"time"

	"byzlab/internal/base/units"
)

func expect[T comparable](t *testing.T, parse func(string) (T, error), want T, spellings ...string) {
	t.Helper()
	for _, text := range spellings {
		if got, err := parse(text); err != nil || got != want {
			t.Errorf("%q: got %v, %v; want %v", text, got, err, want)
		}
	}
}

func refuse[T any](t *testing.T, parse func(string) (T, error), want string, spellings ...string) {
	t.Helper()
	for _, text := range spellings {
		if got, err := parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, %v; want %q", text, got, err, want)
		}
	}
}

func TestSpellingsOfOneValueAgree(t *testing.T) {
	expect(t, units.ParseDuration, 10*time.Millisecond,
		"10ms", "10 ms", "0.01s", " 10MS ", "1e4us", "10000µs", "0,010 s", "10 milliseconds")
	expect(t, units.ParseDuration, 90*time.Second, "1m30s", "1.5 min")
	expect(t, units.ParseDuration, 0, "0", "0s")
	expect(t, units.ParseRate, 1e7,
		"10Mb", "10Mbps", "10 Mbit/s", "10mbps", "0.01 Gb/s", "10 megabits", "9765.625 Kibit", units.FormatRate(1e7))
	expect(t, units.ParseProbability, 0.005, "0.5%", "0.5 %", "0.005", "5e-3", "0,5 %", "0,005")
}

func TestAmbiguousAndImpossibleValuesAreRefused(t *testing.T) {
	refuse(t, units.ParseDuration, "could be 4ms or 4s", "4")
	refuse(t, units.ParseDuration, "not a duration", "", "soon", "4 parsecs", "1,5,5s", "NaNs")
	refuse(t, units.ParseDuration, `write "1500ms" or "1.500ms"`, "1,500ms")
	refuse(t, units.ParseDuration, "between 0 and 30 days", "-1ms", "1e30s")
	refuse(t, units.ParseRate, "bits a second", "10", "10MB", "10MBps", "10MB/s")
	refuse(t, units.ParseProbability, "between 0 and 1", "5", "101%", "-0.1")
	refuse(t, units.ParseNumber, "not a number", "Inf", "NaN", "1e999", "0x10")
}

func FuzzQuantities(f *testing.F) {
	f.Add("1.5 ms")
	f.Add("0,5 Gibit/s")
	f.Add("719h59m59.999999999s")
	f.Fuzz(func(t *testing.T, text string) {
		if d, err := units.ParseDuration(text); err == nil {
			expect(t, units.ParseDuration, d, d.String())
		}
		if rate, err := units.ParseRate(text); err == nil {
			expect(t, units.ParseRate, rate, units.FormatRate(rate))
		}
		if p, err := units.ParseProbability(text); err == nil && (p < 0 || p > 1) {
			t.Errorf("%q is %v", text, p)
		}
	})
}
