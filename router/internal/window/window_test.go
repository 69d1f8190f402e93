package window_test

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"byzlab/internal/dev/testkit"
	"byzlab/router"
	"byzlab/router/internal/window"
)

func TestSeenAgreesWithASetThatForgetsNothing(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		size := rapid.IntRange(1, 130).Draw(t, "size")
		seen := window.NewSeen(size)
		all := map[uint64]bool{}
		var highest uint64
		for _, step := range rapid.SliceOfN(rapid.IntRange(-size-2, size+2), 100, 200).Draw(t, "steps") {
			n := uint64(max(1, int(highest)+step))
			var want router.Reason
			if n+uint64(size) <= highest {
				want = router.TooOld
			} else if all[n] {
				want = router.Duplicate
			}
			if got := seen.Add(n); got != want {
				t.Fatalf("%d after %d: got %q, want %q", n, highest, got, want)
			}
			all[n] = true
			highest = max(highest, n)
		}
	})
}

func TestAReceiverNeverMovesPastAnOpenNumber(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		size := rapid.IntRange(1, 8).Draw(t, "size")
		sender, receiver := window.NewOpen[int](size), window.NewSeen(size)
		var open []uint64
		for range 100 {
			if len(open) > 0 && (sender.Full() || rapid.Bool().Draw(t, "close")) {
				i := rapid.IntRange(0, len(open)-1).Draw(t, "which")
				sender.Close(open[i])
				open = slices.Delete(open, i, i+1)
			} else {
				n := sender.Add(0)
				open = append(open, n)
				if receiver.Add(n) != "" {
					t.Fatalf("%v: the last is not new", open)
				}
			}
			if slices.ContainsFunc(open, receiver.Behind) || (len(open) == 0 && sender.Full()) {
				t.Fatalf("open: %v, full: %v", open, sender.Full())
			}
		}
	})
}
