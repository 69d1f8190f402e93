//go:build !linux

package udp

import (
	"time"

	"golang.org/x/sys/unix"
)

type system struct{ packet [maxDatagram]byte }

func (*Socket) openSystem() error { return nil }

func (*Socket) closeSystem() {}

func (s *Socket) flush() {
	for _, o := range s.queue {
		_ = unix.Sendto(s.fd, o.packet, 0, toSockaddr(o.to))
	}
}

func (s *Socket) receive() (Datagram, bool) {
	size, from, err := unix.Recvfrom(s.fd, s.packet[:], 0)
	if err != nil {
		return Datagram{}, false
	}
	return Datagram{From: fromSockaddr(from), Data: s.packet[:size]}, true
}

// wait rounds up to whole milliseconds, which is all that poll takes.
func (s *Socket) wait(deadline time.Time) (woken bool, err error) {
	limit := -1
	if !deadline.IsZero() {
		left := min(max(0, time.Until(deadline)), time.Hour)
		limit = int((left + time.Millisecond - 1) / time.Millisecond)
	}
	fds := []unix.PollFd{{Fd: int32(s.wakePipe[0]), Events: unix.POLLIN}, {Fd: int32(s.fd), Events: unix.POLLIN}}
	_, err = unix.Poll(fds, limit)
	return fds[0].Revents != 0, err
}
