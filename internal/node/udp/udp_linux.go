package udp

import (
	"errors"
	"os"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// system is the part of a Socket that is specific to Linux.
//
// An ordinary system call wakes the Go runtime's monitor thread, which then costs
// more than the packet does, in every router of a lab. So the calls here are raw
// and never block, and waiting is left to the runtime's own poller: it watches
// one epoll descriptor that holds the socket, the wake pipe and a precise timer.
// No library makes these calls raw, hence the use of unsafe.
type system struct {
	timer, epoll int
	timerFile    *os.File
	epollFile    *os.File
	poller       syscall.RawConn
	poll         func(epoll uintptr) bool // pollOnce, stored so that each wait does not allocate a closure
	events       [3]unix.EpollEvent
	woken        bool
	// armedFor is when the timer expires, or zero.
	armedFor time.Time

	inbox  inbox
	outbox outbox
}

func (s *Socket) openSystem() (err error) {
	if s.timer, err = unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_CLOEXEC); err != nil {
		return err
	}
	s.timerFile = os.NewFile(uintptr(s.timer), "timer")
	if s.epoll, err = unix.EpollCreate1(unix.EPOLL_CLOEXEC); err != nil {
		return err
	}
	watched := map[int]uint32{
		s.fd:          unix.EPOLLIN,
		s.wakePipe[0]: unix.EPOLLIN,
		s.timer:       unix.EPOLLIN | unix.EPOLLET, // edge-triggered, so that the timer need not be read
	}
	for fd, events := range watched {
		event := unix.EpollEvent{Events: events, Fd: int32(fd)}
		err = errors.Join(err, unix.EpollCtl(s.epoll, unix.EPOLL_CTL_ADD, fd, &event))
	}
	// NewFile hands a descriptor to the runtime's poller only if it is non-blocking.
	err = errors.Join(err, unix.SetNonblock(s.epoll, true), s.inbox.open(s.fd))
	s.epollFile = os.NewFile(uintptr(s.epoll), "epoll")
	poller, pollerErr := s.epollFile.SyscallConn()
	s.poller = poller
	s.poll = s.pollOnce
	return errors.Join(err, pollerErr)
}

func (s *Socket) closeSystem() {
	_ = s.epollFile.Close()
	_ = s.timerFile.Close()
	s.inbox.close()
}

// pollOnce collects the ready events without blocking, and reports whether the wait is over.
func (s *Socket) pollOnce(epoll uintptr) bool {
	events := unsafe.Pointer(&s.events)
	ready, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, epoll, uintptr(events), uintptr(len(s.events)), 0, 0, 0)
	if errno != 0 {
		return true
	}
	for _, e := range s.events[:ready] {
		switch int(e.Fd) {
		case s.wakePipe[0]:
			s.woken = true
		case s.timer:
			s.armedFor = time.Time{}
		}
	}
	return ready > 0
}

// wait sets the timer only if it would otherwise expire too late, and so may return early.
// Setting it costs more than a packet does, above all in a virtual machine.
func (s *Socket) wait(deadline time.Time) (woken bool, err error) {
	if s.inbox.holdsMore() {
		return false, nil
	}
	if !deadline.IsZero() && (s.armedFor.IsZero() || deadline.Before(s.armedFor)) {
		delay := max(1, time.Until(deadline)) // 0 would disarm the timer
		expiry := unix.ItimerSpec{Value: unix.NsecToTimespec(int64(delay))}
		if err := unix.TimerfdSettime(s.timer, 0, &expiry, nil); err != nil {
			return false, err
		}
		s.armedFor = deadline
	}
	s.woken = false
	err = s.poller.Read(s.poll)
	s.inbox.drained = false
	return s.woken, err
}

func (s *Socket) flush() { s.outbox.send(s.fd, s.queue) }

func (s *Socket) receive() (Datagram, bool) { return s.inbox.next(s.fd) }
