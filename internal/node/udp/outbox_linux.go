package udp

import (
	"net/netip"
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A train's limits are the kernel's.
const maxCars, maxTrain = 64, 65000

// An outbox sends a neighbour's packets of one size as a train, which crosses the kernel as one.
type outbox struct {
	address sockaddr
	cars    [maxCars]unix.Iovec
	segment struct {
		unix.Cmsghdr
		size uint16
	}
	// refused is the least size that the kernel would not send in a train, as it does not fit the route's MTU; 0 if none.
	refused int
}

func (out *outbox) send(fd int, queue []outgoing) {
	slices.SortStableFunc(queue, func(a, b outgoing) int { return a.to.Compare(b.to) })
	for len(queue) > 0 {
		to, size, cars := queue[0].to, len(queue[0].packet), 1
		if size > 0 && (out.refused == 0 || size < out.refused) {
			for cars < min(len(queue), maxCars, maxTrain/size) && queue[cars].to == to && len(queue[cars].packet) == size {
				cars++
			}
		}
		switch errno := out.sendTrain(fd, to, queue[:cars]); {
		case cars > 1 && (errno == unix.EINVAL || errno == unix.EMSGSIZE || errno == unix.EIO):
			out.refused = size
		default:
			queue = queue[cars:]
		}
	}
	clear(out.cars[:])
}

func (out *outbox) sendTrain(fd int, to netip.AddrPort, train []outgoing) unix.Errno {
	out.address.set(to)
	for i, car := range train {
		out.cars[i].Base = unsafe.SliceData(car.packet)
		out.cars[i].SetLen(len(car.packet))
	}
	message := unix.Msghdr{Name: &out.address[0], Namelen: uint32(len(out.address)), Iov: &out.cars[0]}
	if message.SetIovlen(len(train)); len(train) > 1 {
		out.segment.Level, out.segment.Type, out.segment.size = unix.IPPROTO_UDP, unix.UDP_SEGMENT, uint16(len(train[0].packet))
		out.segment.SetLen(unix.CmsgLen(2))
		message.Control = (*byte)(unsafe.Pointer(&out.segment))
		message.SetControllen(unix.CmsgSpace(2))
	}
	_, _, errno := unix.RawSyscall(unix.SYS_SENDMSG, uintptr(fd), uintptr(unsafe.Pointer(&message)), 0)
	return errno
}
