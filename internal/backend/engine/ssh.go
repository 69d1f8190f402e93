package engine

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"syscall"
)

// overSSH reaches an engine as the Docker CLI does, through the docker command of the other host.
func overSSH(address string) (func(ctx context.Context, network, host string) (net.Conn, error), error) {
	u, err := url.Parse(address)
	if err != nil || u.Hostname() == "" || u.Path != "" {
		return nil, fmt.Errorf("%q is not like ssh://user@host:22", address)
	}
	var args []string
	if u.User != nil {
		args = append(args, "-l", u.User.Username())
	}
	if u.Port() != "" {
		args = append(args, "-p", u.Port())
	}
	args = append(args, "-T", "--", u.Hostname(), "docker", "system", "dial-stdio")
	return func(context.Context, string, string) (net.Conn, error) {
		pair, err := socketPair()
		if err != nil {
			return nil, err
		}
		ours := os.NewFile(uintptr(pair[0]), "ssh")
		theirs := os.NewFile(uintptr(pair[1]), "ssh")
		defer ours.Close()
		// ssh gets no context, because it outlives the request that dials. It ends when the connection closes.
		ssh := exec.Command("ssh", args...) //nolint:noctx
		ssh.Stdin, ssh.Stdout, ssh.Stderr = theirs, theirs, os.Stderr
		if err := errors.Join(ssh.Start(), theirs.Close()); err != nil {
			return nil, err
		}
		go func() { _ = ssh.Wait() }() // its errors are on standard error
		return net.FileConn(ours)
	}, nil
}

// socketPair returns two connected sockets that close on exec.
// It holds ForkLock so that no child can inherit them before they are marked.
func socketPair() ([2]int, error) {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	pair, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	if err == nil {
		syscall.CloseOnExec(pair[0])
		syscall.CloseOnExec(pair[1])
	}
	return pair, err
}
