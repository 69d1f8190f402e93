package udp

import (
	"net/netip"
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"
)

// The kernel's limits on one batch.
const (
	maxBatchPackets = 64
	maxBatchBytes   = 65000
)

// An outbox sends packets of one size to one address as a batch. With generic segmentation offload (GSO),
// a batch crosses the kernel as a single packet.
type outbox struct {
	address sockaddr
	buffers [maxBatchPackets]unix.Iovec
	segment struct {
		unix.Cmsghdr
		size uint16
	}
	// refusedSize is the least packet size that the kernel has refused to batch, or 0 if there is none.
	// It refuses packets that do not fit the route's MTU.
	refusedSize int
}

func (out *outbox) send(fd int, queue []outgoing) {
	slices.SortStableFunc(queue, func(a, b outgoing) int { return a.to.Compare(b.to) })
	for len(queue) > 0 {
		first := queue[0]
		n := out.batchLength(queue)
		errno := out.sendBatch(fd, first.to, queue[:n])
		if n > 1 && (errno == unix.EINVAL || errno == unix.EMSGSIZE || errno == unix.EIO) {
			out.refusedSize = len(first.packet) // the next turns send these packets one by one
			continue
		}
		queue = queue[n:]
	}
	clear(out.buffers[:])
}

// batchLength returns how many packets at the head of the queue can be sent as one batch. It is at least 1.
func (out *outbox) batchLength(queue []outgoing) int {
	to := queue[0].to
	size := len(queue[0].packet)
	if size == 0 || (out.refusedSize != 0 && size >= out.refusedSize) {
		return 1
	}
	limit := min(len(queue), maxBatchPackets, maxBatchBytes/size)
	n := 1
	for n < limit && queue[n].to == to && len(queue[n].packet) == size {
		n++
	}
	return n
}

func (out *outbox) sendBatch(fd int, to netip.AddrPort, batch []outgoing) unix.Errno {
	out.address.set(to)
	for i, o := range batch {
		out.buffers[i].Base = unsafe.SliceData(o.packet)
		out.buffers[i].SetLen(len(o.packet))
	}
	message := unix.Msghdr{Name: &out.address[0], Namelen: uint32(len(out.address)), Iov: &out.buffers[0]}
	message.SetIovlen(len(batch))
	if len(batch) > 1 {
		out.segment.Level = unix.IPPROTO_UDP
		out.segment.Type = unix.UDP_SEGMENT
		out.segment.size = uint16(len(batch[0].packet))
		out.segment.SetLen(unix.CmsgLen(2))
		message.Control = (*byte)(unsafe.Pointer(&out.segment))
		message.SetControllen(unix.CmsgSpace(2))
	}
	_, _, errno := unix.RawSyscall(unix.SYS_SENDMSG, uintptr(fd), uintptr(unsafe.Pointer(&message)), 0)
	return errno
}
