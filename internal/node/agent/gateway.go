package agent

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"time"

	"github.com/hashicorp/yamux"
)

// Gateway carries connections from an orchestrator, at the other end of one channel, into a network that it cannot reach.
// Each stream starts with a line that has an address, and is answered with a line that has any error.
func Gateway(ctx context.Context, channel io.ReadWriteCloser) error {
	session, err := yamux.Server(channel, Multiplexing())
	if err != nil {
		return err
	}
	for stream, ended := session.Accept(); ended == nil; stream, ended = session.Accept() {
		go forward(ctx, stream)
	}
	return nil
}

func forward(ctx context.Context, stream net.Conn) {
	defer stream.Close()
	address, err := readLine(stream)
	var conn net.Conn
	if err == nil {
		conn, err = (&net.Dialer{Timeout: DialTimeout}).DialContext(ctx, "tcp", address)
	}
	if err != nil {
		fmt.Fprintln(stream, err)
		return
	}
	fmt.Fprintln(stream)
	var both sync.WaitGroup
	for to, from := range map[net.Conn]net.Conn{conn: stream, stream: conn} {
		both.Go(func() {
			_, _ = io.Copy(to, from) // each end notices that the other has gone
			_ = to.Close()
		})
	}
	both.Wait()
}

// DialTimeout is for one try at reaching an agent.
const DialTimeout = 3 * time.Second

// Through connects to an address from a gateway.
func Through(gateway *yamux.Session, address string) (net.Conn, error) {
	stream, err := gateway.Open()
	if err != nil {
		return nil, err
	}
	return Onward(stream, address)
}

// Onward has the other end of a stream connect it to an address.
func Onward(stream net.Conn, address string) (net.Conn, error) {
	fmt.Fprintln(stream, address)
	refusal, err := readLine(stream)
	if err == nil && refusal != "" {
		err = errors.New(refusal)
	}
	if err != nil {
		return nil, errors.Join(err, stream.Close())
	}
	return stream, nil
}

// readLine reads no further, as the rest of the stream is another's.
func readLine(in io.Reader) (string, error) {
	const longest = 1024
	var line []byte
	for next := []byte{0}; len(line) < longest; line = append(line, next[0]) {
		if _, err := io.ReadFull(in, next); err != nil || next[0] == '\n' {
			return string(line), err
		}
	}
	return "", errors.New("the line is too long")
}
