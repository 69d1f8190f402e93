package udp

import (
	"encoding/binary"
	"net/netip"
	"unsafe"

	"golang.org/x/sys/unix"
)

// slots is how many messages one recvmmsg call can return.
const slots = 8

// Where the address lies in a sockaddr_in and a sockaddr_in6, after the family and the port.
const ipv4Offset, ipv6Offset = 4, 8

// A sockaddr is the kernel's form of an IPv4 or IPv6 address and port.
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

// An inbox reads several messages with one recvmmsg call. With generic receive offload (GRO), a message may be
// a batch of packets of one size that the kernel has kept together. The inbox splits it up again.
type inbox struct {
	// memory holds the slots' buffers. It is mapped, so that only the pages that packets have filled are resident.
	memory   []byte
	messages [slots]struct {
		unix.Msghdr
		length uint32
	}
	buffers  [slots]unix.Iovec
	senders  [slots]sockaddr
	controls [slots][64]byte

	filled, taken int // how many slots the last call filled, and how many of those have been taken
	// drained says that the last call emptied the socket, so another before the next wait would find nothing.
	drained     bool
	batch       Datagram // what is left of the message being split
	segmentSize int      // the size of that message's packets
	dropped     uint32   // the kernel's count of drops, as last reported
}

func (in *inbox) open(fd int) (err error) {
	const protection = unix.PROT_READ | unix.PROT_WRITE
	in.memory, err = unix.Mmap(-1, 0, slots*maxDatagram, protection, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
	if err != nil {
		return err
	}
	for i := range slots {
		in.buffers[i].Base = &in.memory[i*maxDatagram]
		in.buffers[i].SetLen(maxDatagram)
		in.messages[i].Msghdr = unix.Msghdr{
			Name:    &in.senders[i][0],
			Iov:     &in.buffers[i],
			Iovlen:  1,
			Control: &in.controls[i][0],
		}
	}
	_ = unix.SetsockoptInt(fd, unix.IPPROTO_UDP, unix.UDP_GRO, 1) // a kernel without GRO splits batches itself
	return unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RXQ_OVFL, 1)
}

func (in *inbox) close() {
	if in.memory != nil {
		_ = unix.Munmap(in.memory)
	}
}

func (in *inbox) holdsMore() bool { return len(in.batch.Data) > 0 || in.taken < in.filled }

// next returns the next packet, and reads from the socket if the inbox is empty.
func (in *inbox) next(fd int) (Datagram, bool) {
	if !in.holdsMore() && !in.fill(fd) {
		return Datagram{}, false
	}
	if len(in.batch.Data) == 0 {
		in.take()
	}
	d := in.batch
	d.Data = d.Data[:min(in.segmentSize, len(d.Data))]
	in.batch.Data = in.batch.Data[len(d.Data):]
	in.batch.Missed = 0 // only the first packet of a batch reports them
	d.Last = !in.holdsMore()
	return d, true
}

// fill reads messages into the slots, and reports whether there were any.
func (in *inbox) fill(fd int) bool {
	if in.drained {
		in.drained = false
		return false
	}
	for i := range in.messages {
		in.messages[i].Namelen = uint32(len(sockaddr{}))
		in.messages[i].SetControllen(len(in.controls[i]))
	}
	messages := unsafe.Pointer(&in.messages)
	n, _, errno := unix.RawSyscall6(unix.SYS_RECVMMSG, uintptr(fd), uintptr(messages), slots, 0, 0, 0)
	if errno != 0 {
		return false
	}
	in.filled = int(n)
	in.taken = 0
	in.drained = n < slots
	return true
}

// take makes the next filled slot the current batch, and reads its control messages.
func (in *inbox) take() {
	i := in.taken
	in.taken++
	length := int(in.messages[i].length)
	in.batch = Datagram{From: in.senders[i].get(), Data: in.memory[i*maxDatagram:][:length]}
	in.segmentSize = length
	control := in.controls[i][:in.messages[i].Controllen]
	for len(control) > 0 {
		header, data, rest, err := unix.ParseOneSocketControlMessage(control)
		if err != nil || len(data) < 4 {
			return
		}
		control = rest
		switch value := binary.NativeEndian.Uint32(data); {
		case header.Level == unix.IPPROTO_UDP && header.Type == unix.UDP_GRO && value > 0:
			in.segmentSize = int(value)
		case header.Level == unix.SOL_SOCKET && header.Type == unix.SO_RXQ_OVFL:
			// The value is the socket's total of drops. The kernel sends it only once it is above 0.
			in.batch.Missed = int(value - in.dropped)
			in.dropped = value
		}
	}
}
