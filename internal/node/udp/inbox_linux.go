package udp

import (
	"encoding/binary"
	"net/netip"
	"unsafe"

	"golang.org/x/sys/unix"
)

const slots = 8

// Where the address lies in a sockaddr_in and a sockaddr_in6, after the family and the port.
const ipv4Offset, ipv6Offset = 4, 8

type sockaddr [unix.SizeofSockaddrInet6]byte

func (a *sockaddr) get() netip.AddrPort {
	address := netip.AddrFrom16([16]byte(a[ipv6Offset:]))
	if binary.NativeEndian.Uint16(a[:]) == unix.AF_INET {
		address = netip.AddrFrom4([4]byte(a[ipv4Offset:]))
	}
	return netip.AddrPortFrom(address, binary.BigEndian.Uint16(a[2:]))
}

func (a *sockaddr) set(to netip.AddrPort) {
	*a = sockaddr{}
	binary.BigEndian.PutUint16(a[2:], to.Port())
	if to.Addr().Is4() {
		binary.NativeEndian.PutUint16(a[:], unix.AF_INET)
		*(*[4]byte)(a[ipv4Offset:]) = to.Addr().As4()
	} else {
		binary.NativeEndian.PutUint16(a[:], unix.AF_INET6)
		*(*[16]byte)(a[ipv6Offset:]) = to.Addr().As16()
	}
}

// An inbox reads several datagrams with one call. Each may be a train of packets of one size, which the kernel has kept together.
type inbox struct {
	// memory is mapped, so that it is resident only as far as packets have filled it.
	memory   []byte
	messages [slots]struct {
		unix.Msghdr
		length uint32
	}
	buffers  [slots]unix.Iovec
	senders  [slots]sockaddr
	controls [slots][64]byte

	filled, taken int
	// drained says that the last call emptied the socket, so another before the next wait would be in vain.
	drained bool
	train   Datagram // what is left of it
	size    int      // of its packets
	dropped uint32
}

func (in *inbox) open(fd int) (err error) {
	if in.memory, err = unix.Mmap(-1, 0, slots*maxDatagram, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS); err != nil {
		return err
	}
	for i := range slots {
		in.buffers[i].Base = &in.memory[i*maxDatagram]
		in.buffers[i].SetLen(maxDatagram)
		in.messages[i].Msghdr = unix.Msghdr{Name: &in.senders[i][0], Iov: &in.buffers[i], Iovlen: 1, Control: &in.controls[i][0]}
	}
	_ = unix.SetsockoptInt(fd, unix.IPPROTO_UDP, unix.UDP_GRO, 1) // a kernel without it takes trains apart itself
	return unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RXQ_OVFL, 1)
}

func (in *inbox) close() {
	if in.memory != nil {
		_ = unix.Munmap(in.memory)
	}
}

func (in *inbox) holdsMore() bool { return len(in.train.Data) > 0 || in.taken < in.filled }

func (in *inbox) next(fd int) (Datagram, bool) {
	if !in.holdsMore() && !in.fill(fd) {
		return Datagram{}, false
	}
	if len(in.train.Data) == 0 {
		in.take()
	}
	d := in.train
	d.Data = d.Data[:min(in.size, len(d.Data))]
	in.train.Data, in.train.Missed = in.train.Data[len(d.Data):], 0
	d.Last = !in.holdsMore()
	return d, true
}

func (in *inbox) fill(fd int) bool {
	if in.drained {
		in.drained = false
		return false
	}
	for i := range in.messages {
		in.messages[i].Namelen = uint32(len(sockaddr{}))
		in.messages[i].SetControllen(len(in.controls[i]))
	}
	n, _, errno := unix.RawSyscall6(unix.SYS_RECVMMSG, uintptr(fd), uintptr(unsafe.Pointer(&in.messages)), slots, 0, 0, 0)
	if errno != 0 {
		return false
	}
	in.filled, in.taken, in.drained = int(n), 0, n < slots
	return true
}

func (in *inbox) take() {
	i := in.taken
	in.taken, in.size = i+1, int(in.messages[i].length)
	in.train = Datagram{From: in.senders[i].get(), Data: in.memory[i*maxDatagram:][:in.size]}
	for control := in.controls[i][:in.messages[i].Controllen]; len(control) > 0; {
		header, data, rest, err := unix.ParseOneSocketControlMessage(control)
		if control = rest; err != nil || len(data) < 4 {
			return
		}
		switch value := binary.NativeEndian.Uint32(data); {
		case header.Level == unix.IPPROTO_UDP && header.Type == unix.UDP_GRO && value > 0:
			in.size = int(value)
		case header.Level == unix.SOL_SOCKET && header.Type == unix.SO_RXQ_OVFL: // the socket's total, once it is above 0
			in.train.Missed, in.dropped = int(value-in.dropped), value
		}
	}
}
