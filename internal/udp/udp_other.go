//go:build !linux

package udp

import (
	"time"

	"golang.org/x/sys/unix"
)

// poll rounds up to whole milliseconds, for want of ppoll.
func poll(fds []unix.PollFd, timeout time.Duration) error {
	limit := -1
	if timeout != Forever {
		limit = int((min(timeout, time.Hour) + time.Millisecond - 1) / time.Millisecond)
	}
	_, err := unix.Poll(fds, limit)
	return err
}

// Only Linux tells a socket how many packets it has dropped.
func countDrops(int) error { return nil }

func dropCount([]byte) (uint32, bool) { return 0, false }
