package udp

import (
	"encoding/binary"
	"errors"
	"net/netip"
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

	events  [3]unix.EpollEvent
	address [unix.SizeofSockaddrInet6]byte
	control [64]byte
	dropped uint32
}

func (s *Socket) openSystem() (err error) {
	if s.timer, err = unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_CLOEXEC); err != nil {
		return err
	}
	s.timerFile = os.NewFile(uintptr(s.timer), "timer")
	if s.epoll, err = unix.EpollCreate1(unix.EPOLL_CLOEXEC); err != nil {
		return err
	}
	for _, fd := range []int{s.fd, s.alarm[0], s.timer} {
		err = errors.Join(err, unix.EpollCtl(s.epoll, unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(fd)}))
	}
	// NewFile hands a descriptor to the runtime's poller only if it is non-blocking.
	err = errors.Join(err, unix.SetNonblock(s.epoll, true), unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_RXQ_OVFL, 1))
	s.epollFile = os.NewFile(uintptr(s.epoll), "epoll")
	poller, pollerErr := s.epollFile.SyscallConn()
	s.poller = poller
	return errors.Join(err, pollerErr)
}

func (s *Socket) closeSystem() {
	_ = s.epollFile.Close()
	_ = s.timerFile.Close()
}

func (s *Socket) wait(timeout time.Duration) (woken bool, err error) {
	// A time of 0 disarms the timer. Setting it also clears an expiry.
	if err := unix.TimerfdSettime(s.timer, 0, &unix.ItimerSpec{Value: unix.NsecToTimespec(int64(max(0, timeout)))}, nil); err != nil {
		return false, err
	}
	err = s.poller.Read(func(epoll uintptr) bool {
		ready, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, epoll, uintptr(unsafe.Pointer(&s.events)), uintptr(len(s.events)), 0, 0, 0)
		if errno != 0 {
			return true
		}
		for _, e := range s.events[:ready] {
			woken = woken || int(e.Fd) == s.alarm[0]
		}
		return ready > 0
	})
	return woken, err
}

// Where the address lies in a sockaddr_in and a sockaddr_in6, after the family and the port.
const ipv4Offset, ipv6Offset = 4, 8

func (s *Socket) send(to netip.AddrPort, packet []byte) {
	clear(s.address[:])
	family, offset := uint16(unix.AF_INET6), ipv6Offset
	if to.Addr().Is4() {
		family, offset = unix.AF_INET, ipv4Offset
	}
	binary.NativeEndian.PutUint16(s.address[:], family)
	binary.BigEndian.PutUint16(s.address[2:], to.Port())
	copy(s.address[offset:], to.Addr().AsSlice())
	_, _, _ = unix.RawSyscall6(unix.SYS_SENDTO, uintptr(s.fd), uintptr(unsafe.Pointer(unsafe.SliceData(packet))), uintptr(len(packet)),
		0, uintptr(unsafe.Pointer(&s.address)), uintptr(len(s.address)))
}

func (s *Socket) receive() (Datagram, bool) {
	buffer := unix.Iovec{Base: &s.packet[0]}
	buffer.SetLen(len(s.packet))
	message := unix.Msghdr{Name: &s.address[0], Namelen: uint32(len(s.address)), Iov: &buffer, Iovlen: 1, Control: &s.control[0]}
	message.SetControllen(len(s.control))
	size, _, errno := unix.RawSyscall(unix.SYS_RECVMSG, uintptr(s.fd), uintptr(unsafe.Pointer(&message)), 0)
	if errno != 0 {
		return Datagram{}, false
	}
	from := netip.AddrFrom16([16]byte(s.address[ipv6Offset:]))
	if binary.NativeEndian.Uint16(s.address[:]) == unix.AF_INET {
		from = netip.AddrFrom4([4]byte(s.address[ipv4Offset:]))
	}
	return Datagram{netip.AddrPortFrom(from, binary.BigEndian.Uint16(s.address[2:])), s.packet[:size], s.missed(s.control[:message.Controllen])}, true
}

// missed reads the socket's total of dropped packets, which comes with each packet once it is above 0.
func (s *Socket) missed(control []byte) int {
	if len(control) == 0 {
		return 0
	}
	header, data, _, err := unix.ParseOneSocketControlMessage(control)
	if err != nil || header.Type != unix.SO_RXQ_OVFL || len(data) < 4 {
		return 0
	}
	before := s.dropped
	s.dropped = binary.NativeEndian.Uint32(data)
	return int(s.dropped - before)
}
