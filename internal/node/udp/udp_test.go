package udp_test

import (
	"bytes"
	"net/netip"
	"runtime"
	"slices"
	"testing"
	"time"

	"byzlab/internal/dev/testkit"
	"byzlab/internal/node/udp"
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
	testkit.Must(t, receiver.Wait(time.Now().Add(time.Millisecond)))
	go receiver.Wake()
	testkit.Must(t, receiver.Wait(time.Time{}))
	if d, ok := receiver.Receive(); ok {
		t.Fatalf("received %+v from nobody", d)
	}
	send(sender, to, []byte("hello"))
	testkit.Must(t, receiver.Wait(time.Time{}))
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
	send(s, self, []byte("hello"))
	testkit.Must(t, s.Wait(time.Time{}))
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
		send(sender, to, make([]byte, 60_000))
	}
	received, missed := 0, 0
	drain := func() {
		for d, ok := receiver.Receive(); ok; d, ok = receiver.Receive() {
			received++
			missed += d.Missed
		}
	}
	drain()
	send(sender, to, nil) // the count comes with the next packet
	testkit.Must(t, receiver.Wait(time.Time{}))
	drain()
	if missed == 0 || received+missed != burst+1 {
		t.Errorf("received %d and missed %d", received, missed)
	}
}

func send(s *udp.Socket, to netip.AddrPort, packet []byte) {
	s.Queue(to, packet)
	s.Flush()
}

func TestABurstArrivesWholeAndInOrderAtEachAddress(t *testing.T) {
	sender, _ := listen(t)
	var receivers [2]*udp.Socket
	var addresses [2]netip.AddrPort
	var sent [2][][]byte
	for i := range receivers {
		receivers[i], addresses[i] = listen(t)
	}
	sizes := slices.Concat(
		slices.Repeat([]int{20}, 300),
		[]int{0, 0, 0, 0, 7, 9},
		slices.Repeat([]int{20_000}, 10),
		[]int{3, 3},
	)
	for i, size := range sizes {
		packet := bytes.Repeat([]byte{byte(i)}, size)
		sender.Queue(addresses[i%2], packet)
		sent[i%2] = append(sent[i%2], packet)
	}
	sender.Flush()
	for i, receiver := range receivers {
		for n := 0; n < len(sent[i]); {
			testkit.Must(t, receiver.Wait(time.Time{}))
			for d, ok := receiver.Receive(); ok; d, ok = receiver.Receive() {
				if !bytes.Equal(d.Data, sent[i][n]) {
					t.Fatalf("packet %d for receiver %d has %d bytes, want %d", n, i, len(d.Data), len(sent[i][n]))
				}
				n++
			}
		}
	}
}

func TestAnEarlierDeadlineTakesThePlaceOfALaterOne(t *testing.T) {
	s, _ := listen(t)
	s.Wake()
	testkit.Must(t, s.Wait(time.Now().Add(time.Hour)))
	for range 3 { // each would hang if the timer were left as it is
		testkit.Must(t, s.Wait(time.Now().Add(time.Millisecond)))
	}
}
