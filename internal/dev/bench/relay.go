package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"runtime"
	"time"
)

const (
	relayArgument        = "relay"
	messageSize, ackSize = 1000, 32
)

func listen() (*net.UDPConn, error) {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return nil, err
	}
	return conn, conn.SetReadBuffer(4 << 20)
}

// relay is the baseline: one read and one write for each packet, and nothing else. With no
// next hop it answers. It prints its address, and ends when its standard input does.
func relay(nextHop string) error {
	runtime.GOMAXPROCS(1)
	conn, err := listen()
	if err != nil {
		return err
	}
	fmt.Println(conn.LocalAddr())
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(0)
	}()
	next, _ := netip.ParseAddrPort(nextHop)
	var previous netip.AddrPort
	packet := make([]byte, messageSize)
	for {
		size, from, err := conn.ReadFromUDPAddrPort(packet)
		to := next
		switch {
		case err != nil:
			return err
		case !next.IsValid():
			to = from
			size = ackSize
		case from == next:
			to = previous
		default:
			previous = from
		}
		if _, err := conn.WriteToUDPAddrPort(packet[:size], to); err != nil {
			return err
		}
	}
}

// overRelays sends messages along a path of relays, a window at a time, and returns when each answer came.
func (b *bench) overRelays(hops, messages, window int) (times []time.Duration, err error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	var first netip.AddrPort
	for range hops {
		child := exec.CommandContext(b.ctx, self, relayArgument, first.String())
		in, inErr := child.StdinPipe()
		out, outErr := child.StdoutPipe()
		if err := errors.Join(inErr, outErr, child.Start()); err != nil {
			return nil, err
		}
		defer func() { err = errors.Join(err, in.Close(), child.Wait()) }()
		address, _, _ := bufio.NewReader(out).ReadLine()
		if first, err = netip.ParseAddrPort(string(address)); err != nil {
			return nil, fmt.Errorf("a relay did not start: %w", err)
		}
	}
	conn, err := listen()
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	packet := make([]byte, messageSize)
	began := time.Now()
	err = conn.SetDeadline(began.Add(time.Minute))
	for sent := 0; len(times) < messages && err == nil; {
		if sent < min(messages, len(times)+window) {
			_, err = conn.WriteToUDPAddrPort(packet, first)
			sent++
			continue
		}
		if _, err = conn.Read(packet); err == nil {
			times = append(times, time.Since(began))
		}
	}
	return times, err
}
