package udp

import (
	"errors"
	"os"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// An ordinary system call wakes the Go runtime's monitor thread, which then costs
// more than the packet does, in every router of a lab. So the calls here are raw
// and never block, and waiting is left to the runtime's own poller: it watches
// one epoll descriptor that holds the socket, the alarm and a precise timer.
// No library makes these calls raw, hence the use of unsafe.
type system struct {
	timer, epoll int
	timerFile    *os.File
	epollFile    *os.File
	poller       syscall.RawConn
	poll         func(epoll uintptr) bool // made once, as it would else be allocated for each wait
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
	// Only an expiry counts for the timer, so that it need not be read.
	for fd, events := range map[int]uint32{s.fd: unix.EPOLLIN, s.alarm[0]: unix.EPOLLIN, s.timer: unix.EPOLLIN | unix.EPOLLET} {
		err = errors.Join(err, unix.EpollCtl(s.epoll, unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{Events: events, Fd: int32(fd)}))
	}
	// NewFile hands a descriptor to the runtime's poller only if it is non-blocking.
	err = errors.Join(err, unix.SetNonblock(s.epoll, true), s.inbox.open(s.fd))
	s.epollFile = os.NewFile(uintptr(s.epoll), "epoll")
	poller, pollerErr := s.epollFile.SyscallConn()
	s.poller, s.poll = poller, s.pollOnce
	return errors.Join(err, pollerErr)
}

func (s *Socket) closeSystem() {
	_ = s.epollFile.Close()
	_ = s.timerFile.Close()
	s.inbox.close()
}

func (s *Socket) pollOnce(epoll uintptr) bool {
	ready, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, epoll, uintptr(unsafe.Pointer(&s.events)), uintptr(len(s.events)), 0, 0, 0)
	if errno != 0 {
		return true
	}
	for _, e := range s.events[:ready] {
		if s.woken = s.woken || int(e.Fd) == s.alarm[0]; int(e.Fd) == s.timer {
			s.armedFor = time.Time{}
		}
	}
	return ready > 0
}

// wait leaves a timer that expires sooner as it is. To set one costs more than a packet, above all in a virtual machine.
func (s *Socket) wait(deadline time.Time) (woken bool, err error) {
	if s.inbox.holdsMore() {
		return false, nil
	}
	if !deadline.IsZero() && (s.armedFor.IsZero() || deadline.Before(s.armedFor)) {
		// A time of 0 would disarm it.
		if err := unix.TimerfdSettime(s.timer, 0, &unix.ItimerSpec{Value: unix.NsecToTimespec(int64(max(1, time.Until(deadline))))}, nil); err != nil {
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
