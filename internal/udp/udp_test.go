package udp_test

import (
	"net/netip"
	"runtime"
	"testing"

	"byzlab/internal/testkit"
	"byzlab/internal/udp"
)

func listen(t *testing.T) (*udp.Socket, netip.AddrPort) {
	t.Helper()
	loopback := netip.MustParseAddr("127.0.0.1")
	s, err := udp.Listen(netip.AddrPortFrom(loopback, 0))
	testkit.Must(t, err)
	t.Cleanup(s.Close)
	return s, netip.AddrPortFrom(loopback, s.Port())
}

func TestWaitEndsForAPacketAWakeOrItsTimeout(t *testing.T) {
	sender, from := listen(t)
	receiver, to := listen(t)
	testkit.Must(t, receiver.Wait(1))
	go receiver.Wake()
	testkit.Must(t, receiver.Wait(udp.Forever))
	if d, ok := receiver.Receive(); ok {
		t.Fatalf("received %+v from nobody", d)
	}
	sender.Send(to, []byte("hello"))
	testkit.Must(t, receiver.Wait(udp.Forever))
	if d, _ := receiver.Receive(); d.From != from || string(d.Data) != "hello" {
		t.Errorf("got %+v", d)
	}
}

func TestIPv6AddressesSurviveTheTrip(t *testing.T) {
	s, err := udp.Listen(netip.AddrPortFrom(netip.IPv6Loopback(), 0))
	if err != nil {
		t.Skip(err)
	}
	defer s.Close()
	self := netip.AddrPortFrom(netip.IPv6Loopback(), s.Port())
	s.Send(self, []byte("hello"))
	testkit.Must(t, s.Wait(udp.Forever))
	if d, _ := s.Receive(); d.From != self || string(d.Data) != "hello" {
		t.Errorf("got %+v", d)
	}
}

func TestPacketsLostToAFullBufferAreCounted(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux counts them")
	}
	sender, _ := listen(t)
	receiver, to := listen(t)
	const burst = 400 // 24 MB
	for range burst {
		sender.Send(to, make([]byte, 60_000))
	}
	received, missed := 0, 0
	drain := func() {
		for d, ok := receiver.Receive(); ok; d, ok = receiver.Receive() {
			received, missed = received+1, missed+d.Missed
		}
	}
	drain()
	sender.Send(to, nil) // the count comes with the next packet
	testkit.Must(t, receiver.Wait(udp.Forever))
	drain()
	if missed == 0 || received+missed != burst+1 {
		t.Errorf("received %d and missed %d", received, missed)
	}
}
