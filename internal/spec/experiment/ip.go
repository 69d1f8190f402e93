package experiment

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"byzlab/keys"
	"byzlab/router"
	"byzlab/topologies"
)

// Routers that carry IP have addresses in 100.64.0.0/10, which exist only inside their containers.
const (
	ipBase = 100<<24 | 64<<16 + 1
	ipBits = 10
)

// IPAddress returns the address of a router's TUN device.
func IPAddress(id topologies.ID) netip.Prefix {
	var address [4]byte
	binary.BigEndian.PutUint32(address[:], ipBase+uint32(id))
	return netip.PrefixFrom(netip.AddrFrom4(address), ipBits)
}

// RouterAt undoes IPAddress. The result may be no router of the graph.
func RouterAt(address [4]byte) topologies.ID {
	return topologies.ID(binary.BigEndian.Uint32(address[:]) - ipBase)
}

// HasIP reports whether any router carries IP.
func (s *Script) HasIP() bool {
	return slices.ContainsFunc(s.Flows, func(f Flow) bool { return f.IP })
}

// CarriesIP reports whether a router has a TUN device.
func (s *Script) CarriesIP(id topologies.ID) bool {
	return slices.ContainsFunc(s.Flows, func(f Flow) bool { return f.IP && (f.From == id || f.To == id) })
}

// An upper bound on what a protocol adds to a message.
const (
	fixedOverhead  = 64
	overheadPerHop = keys.TagSize + 3
)

func (e *Experiment) overhead() int {
	return fixedOverhead + overheadPerHop*min(len(e.Graph.Routers()), router.MaxHops+1)
}

// IPMark starts a message that is an IP packet, to tell it from others between the same routers.
const IPMark = "ipv4pkt:"

// MTU returns the MTU of the TUN devices. It leaves room for the protocol's overhead on a path through every router,
// so that a packet fits an Ethernet frame. It is never less than the minimum of IPv4.
func (e *Experiment) MTU() int {
	const ethernet, ipAndUDP, least = 1500, 28, 576
	return max(least, ethernet-ipAndUDP-e.overhead()-len(IPMark))
}

// IPFlow returns the flow that carries one router's IP packets to another.
func (e *Experiment) IPFlow(from, to topologies.ID) Flow {
	return Flow{From: from, To: to, IP: true, Size: e.MTU() + len(IPMark), Demand: 1}
}
