package veth

import (
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/netip"

	"github.com/containernetworking/cni/pkg/skel"
	types100 "github.com/containernetworking/cni/pkg/types/100"
	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"
)

// mtu carries the largest UDP datagram whole.
const mtu = 65535

// Permitted returns why this process cannot make pairs in other processes' namespaces, or nil.
func Permitted() error {
	var capabilities [2]unix.CapUserData
	if err := unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &capabilities[0]); err != nil {
		return fmt.Errorf("reading this process's capabilities: %w", err)
	}
	const needed = 1<<unix.CAP_NET_ADMIN | 1<<unix.CAP_SYS_ADMIN
	if capabilities[0].Effective&needed != needed {
		return errors.New("veth pairs need root, with CAP_NET_ADMIN and CAP_SYS_ADMIN")
	}
	return nil
}

// plugin carries out a CNI command, and returns its result.
func plugin(command string, args *skel.CmdArgs) ([]byte, error) {
	switch command {
	case "ADD":
		return add(args)
	case "DEL":
		return nil, del(args)
	}
	return nil, fmt.Errorf("the plugin has no command %q", command)
}

// An openEnd is an End with a netlink socket in its namespace.
type openEnd struct {
	End
	namespace netns.NsHandle
	netlink   *netlink.Handle
}

// within opens an end's namespace for the duration of do.
func within(e End, do func(openEnd) error) error {
	namespace, err := netns.GetFromPath(e.Namespace)
	if err != nil {
		return fmt.Errorf("opening the namespace of %s: %w", e.Interface, err)
	}
	defer namespace.Close()
	handle, err := netlink.NewHandleAt(namespace, unix.NETLINK_ROUTE)
	if err != nil {
		return fmt.Errorf("entering the namespace of %s: %w", e.Interface, err)
	}
	defer handle.Close()
	return do(openEnd{e, namespace, handle})
}

func add(args *skel.CmdArgs) ([]byte, error) {
	var c config
	if err := json.Unmarshal(args.StdinData, &c); err != nil {
		return nil, err
	}
	if !c.Address.Addr().Is4() || !c.Peer.Address.Addr().Is4() {
		return nil, errors.New("both ends need an IPv4 address")
	}
	local := End{args.Netns, args.IfName, c.Address}
	if err := within(local, func(near openEnd) error {
		return within(c.Peer, func(far openEnd) error { return join(near, far) })
	}); err != nil {
		return nil, err
	}
	result := types100.Result{
		CNIVersion: cniVersion,
		Interfaces: []*types100.Interface{{
			Name:    local.Interface,
			Mac:     hardwareAddress(local.Address).String(),
			Sandbox: local.Namespace,
		}},
		IPs: []*types100.IPConfig{{Interface: new(0), Address: *ipNet(local.Address)}},
	}
	return json.Marshal(&result)
}

// join makes each end in its own namespace, so no interface ever appears on the host.
func join(near, far openEnd) error {
	attributes := netlink.NewLinkAttrs()
	attributes.Name = near.Interface
	attributes.MTU = mtu
	attributes.HardwareAddr = hardwareAddress(near.Address)
	pair := netlink.NewVeth(attributes)
	pair.PeerName = far.Interface
	pair.PeerHardwareAddr = hardwareAddress(far.Address)
	pair.PeerNamespace = netlink.NsFd(far.namespace)
	if err := near.netlink.LinkAdd(pair); err != nil {
		return fmt.Errorf("making the pair: %w", err)
	}
	if err := errors.Join(near.configure(far.Address), far.configure(near.Address)); err != nil {
		return errors.Join(err, near.netlink.LinkDel(pair))
	}
	return nil
}

// configure gives the interface its address and brings it up. It also adds a permanent neighbour entry for the peer.
// The first packet then waits for no ARP, and a dense lab cannot fill the kernel's table of learnt neighbours.
func (e openEnd) configure(peer netip.Prefix) error {
	link, err := e.netlink.LinkByName(e.Interface)
	if err == nil {
		err = errors.Join(
			e.netlink.AddrAdd(link, &netlink.Addr{IPNet: ipNet(e.Address)}),
			e.netlink.LinkSetUp(link),
			e.netlink.NeighSet(&netlink.Neigh{
				LinkIndex:    link.Attrs().Index,
				State:        netlink.NUD_PERMANENT,
				IP:           peer.Addr().AsSlice(),
				HardwareAddr: hardwareAddress(peer),
			}))
	}
	if err != nil {
		return fmt.Errorf("setting up %s: %w", e.Interface, err)
	}
	return nil
}

func del(args *skel.CmdArgs) error {
	return within(End{Namespace: args.Netns, Interface: args.IfName}, func(e openEnd) error {
		link, err := e.netlink.LinkByName(e.Interface)
		if _, gone := errors.AsType[netlink.LinkNotFoundError](err); gone {
			return nil
		}
		if err != nil {
			return err
		}
		return e.netlink.LinkDel(link)
	})
}

// hardwareAddress derives a locally administered MAC address from an IP address.
func hardwareAddress(p netip.Prefix) net.HardwareAddr {
	return append(net.HardwareAddr{0x02, 0xB7}, p.Addr().AsSlice()...)
}

func ipNet(p netip.Prefix) *net.IPNet {
	return &net.IPNet{IP: p.Addr().AsSlice(), Mask: net.CIDRMask(p.Bits(), 32)}
}
