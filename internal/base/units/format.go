package units

import "fmt"

// Percent writes a share for a person.
func Percent(share float64) string { return fmt.Sprintf("%.3g%%", 100*share) }

// Megabits writes a rate for a person.
func Megabits(bitsPerSecond float64) string { return fmt.Sprintf("%.3g Mb/s", bitsPerSecond/1e6) }

// Share is Percent, but never rounds up to all.
func Share(share float64) string {
	if share < 1 {
		share = min(share, 0.999)
	}
	return Percent(share)
}
