// Package udp is a UDP socket that one goroutine can wait on together with a
// deadline and a wake-up call. Go's own timers round to a millisecond, which adds
// up over a path of emulated links, so it waits in the kernel.
package udp

import (
	"errors"
	"fmt"
	"net/netip"
	"time"

	"golang.org/x/sys/unix"
)

// Forever is the timeout that never ends.
const Forever time.Duration = -1

// receiveBuffer holds a burst of several windows. The kernel may grant less.
const receiveBuffer = 4 << 20

// A Socket never blocks except in Wait. Only Wake is safe for concurrent use.
type Socket struct {
	fd      int
	port    uint16
	alarm   [2]int // a pipe
	packet  []byte
	control []byte
	dropped uint32
}

// Listen opens a socket. With port 0 the kernel picks one.
func Listen(address netip.AddrPort) (*Socket, error) {
	family := unix.AF_INET6
	if address.Addr().Is4() {
		family = unix.AF_INET
	}
	fd, err := unix.Socket(family, unix.SOCK_DGRAM, 0)
	if err != nil {
		return nil, fmt.Errorf("opening a UDP socket: %w", err)
	}
	s := &Socket{fd: fd, alarm: [2]int{-1, -1}, packet: make([]byte, 1<<16), control: make([]byte, 64)}
	if err := s.prepare(address); err != nil {
		s.Close()
		return nil, fmt.Errorf("listening on %v: %w", address, err)
	}
	return s, nil
}

func (s *Socket) prepare(address netip.AddrPort) error {
	if err := errors.Join(unix.Bind(s.fd, toSockaddr(address)), unix.Pipe(s.alarm[:])); err != nil {
		return err
	}
	bound, err := unix.Getsockname(s.fd)
	s.port = fromSockaddr(bound).Port()
	return errors.Join(err,
		unix.SetNonblock(s.fd, true), unix.SetNonblock(s.alarm[0], true), unix.SetNonblock(s.alarm[1], true),
		unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_RCVBUF, receiveBuffer),
		unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_SNDBUF, receiveBuffer),
		countDrops(s.fd))
}

// Port returns the port that the socket listens on.
func (s *Socket) Port() uint16 { return s.port }

// Close releases the socket.
func (s *Socket) Close() {
	for _, fd := range []int{s.fd, s.alarm[0], s.alarm[1]} {
		_ = unix.Close(fd) // nothing is buffered that could be lost
	}
}

// Send sends a packet. One that the host cannot take is lost, as on any network.
func (s *Socket) Send(to netip.AddrPort, packet []byte) {
	_ = unix.Sendto(s.fd, packet, 0, toSockaddr(to))
}

// A Datagram is a packet that has arrived. Its Data is valid until the next Receive.
type Datagram struct {
	From netip.AddrPort
	Data []byte
	// Missed counts the packets before it that a full buffer lost.
	Missed int
}

// Receive returns the next packet, if one is waiting.
func (s *Socket) Receive() (Datagram, bool) {
	size, controlSize, _, from, err := unix.Recvmsg(s.fd, s.packet, s.control, 0)
	if err != nil {
		return Datagram{}, false
	}
	d := Datagram{From: fromSockaddr(from), Data: s.packet[:size]}
	if dropped, ok := dropCount(s.control[:controlSize]); ok {
		d.Missed, s.dropped = int(dropped-s.dropped), dropped
	}
	return d, true
}

// Wake ends the current or the next Wait.
func (s *Socket) Wake() {
	_, _ = unix.Write(s.alarm[1], []byte{0}) // a full pipe wakes it just as well
}

// Wait returns after the timeout, at a Wake or, if forPackets is set, when a packet is waiting. It may return early.
func (s *Socket) Wait(timeout time.Duration, forPackets bool) error {
	fds := []unix.PollFd{{Fd: int32(s.alarm[0]), Events: unix.POLLIN}, {Fd: int32(s.fd), Events: unix.POLLIN}}
	if !forPackets {
		fds = fds[:1]
	}
	if err := poll(fds, timeout); err != nil && !errors.Is(err, unix.EINTR) {
		return fmt.Errorf("waiting for packets: %w", err)
	}
	if fds[0].Revents != 0 {
		_, _ = unix.Read(s.alarm[0], s.packet) // only empties the pipe
	}
	return nil
}

func toSockaddr(a netip.AddrPort) unix.Sockaddr {
	if a.Addr().Is4() {
		return &unix.SockaddrInet4{Port: int(a.Port()), Addr: a.Addr().As4()}
	}
	return &unix.SockaddrInet6{Port: int(a.Port()), Addr: a.Addr().As16()}
}

func fromSockaddr(a unix.Sockaddr) netip.AddrPort {
	switch a := a.(type) {
	case *unix.SockaddrInet4:
		return netip.AddrPortFrom(netip.AddrFrom4(a.Addr), uint16(a.Port))
	case *unix.SockaddrInet6:
		return netip.AddrPortFrom(netip.AddrFrom16(a.Addr).Unmap(), uint16(a.Port))
	}
	return netip.AddrPort{}
}
