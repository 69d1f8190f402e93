// Package tun opens a TUN device, through which a router carries other programs' IP packets.
package tun

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"

	"golang.org/x/sys/unix"
)

// Open makes the interface byzlab0, with an IPv4 address. It lasts until the file is closed.
func Open(address netip.Prefix, mtu int) (*os.File, error) {
	fd, err := unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, fmt.Errorf("opening /dev/net/tun: %w", err)
	}
	socket, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, errors.Join(err, unix.Close(fd))
	}
	// set makes one ioctl on the interface, unless an earlier one has failed.
	set := func(fd int, request uint, fill func(*unix.Ifreq)) {
		if err == nil {
			var ifreq *unix.Ifreq
			ifreq, _ = unix.NewIfreq("byzlab0") // the name is short enough
			fill(ifreq)
			err = unix.IoctlIfreq(fd, request, ifreq)
		}
	}
	set(fd, unix.TUNSETIFF, func(r *unix.Ifreq) { r.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI) })
	set(socket, unix.SIOCSIFMTU, func(r *unix.Ifreq) { r.SetUint32(uint32(mtu)) })
	set(socket, unix.SIOCSIFADDR, func(r *unix.Ifreq) { _ = r.SetInet4Addr(address.Addr().AsSlice()) })
	set(socket, unix.SIOCSIFNETMASK, func(r *unix.Ifreq) { _ = r.SetInet4Addr(net.CIDRMask(address.Bits(), 32)) })
	set(socket, unix.SIOCSIFFLAGS, func(r *unix.Ifreq) { r.SetUint16(unix.IFF_UP | unix.IFF_RUNNING) })
	if err = errors.Join(err, unix.Close(socket)); err != nil {
		return nil, errors.Join(fmt.Errorf("setting up the TUN device: %w", err), unix.Close(fd))
	}
	return os.NewFile(uintptr(fd), "tun"), nil
}
