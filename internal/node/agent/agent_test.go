package agent_test

import (
	"bufio"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"os/exec"
	"strings"
	"testing"

	"github.com/hashicorp/yamux"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/node/agent"
	"byzlab/keys"
)

func deal(t *testing.T) (agent.Secret, []agent.Secret) {
	t.Helper()
	x := simtest.Parse(t, `
topology: {links: [[s, a], [a, b], [b, d]]}
protocol: br1
flows: [{from: s, to: d}]
faults: [{kind: cover, routers: [a, b]}]`)
	dealer, err := keys.NewRandomDealer(x.Protocol.Signature, 4)
	testkit.Must(t, err)
	return agent.Deal(x, dealer)
}

// echo starts an agent whose router is cat, and sends a line through it.
func echo(t *testing.T, agentHas, callerHas agent.Secret, peer int) error {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	testkit.Must(t, err)
	served := make(chan error)
	a := agent.Agent{
		Secret: agentHas,
		Router: func(net.IP) *exec.Cmd { return exec.CommandContext(ctx, "cat") },
		Log:    io.Discard,
	}
	go func() { served <- a.Serve(ctx, listener) }()
	defer func() {
		cancel()
		testkit.Must(t, <-served)
	}()
	config, err := callerHas.TLS(peer)
	testkit.Must(t, err)
	conn, err := (&tls.Dialer{Config: config}).DialContext(ctx, "tcp", listener.Addr().String())
	if err != nil {
		return err
	}
	session, err := yamux.Client(conn, agent.Multiplexing())
	testkit.Must(t, err)
	defer session.Close()
	if _, err := agent.Open(session, agent.Log); err != nil {
		return err
	}
	channel, err := agent.Open(session, agent.Channel)
	if err != nil {
		return err
	}
	fmt.Fprintln(channel, "hello")
	line, err := bufio.NewReader(channel).ReadString('\n')
	if err == nil && line != "hello\n" {
		t.Fatalf("got %q back", line)
	}
	return err
}

func TestEachEndOfAChannelNeedsTheKeyThatTheOtherKnows(t *testing.T) {
	own, routers := deal(t)
	testkit.Must(t, echo(t, routers[1], own, 1))
	if echo(t, routers[1], own, 2) == nil {
		t.Error("the orchestrator took one router for another")
	}
	// A corrupt router knows the others' public keys, but has only its own private one.
	if echo(t, routers[1], agent.Secret{Seed: routers[2].Seed, Peers: own.Peers}, 1) == nil {
		t.Error("an agent took a router for the orchestrator")
	}
}

func TestOnlyAColluderHasAnothersKeys(t *testing.T) {
	own, routers := deal(t)
	got := fmt.Sprint(len(own.Keys))
	for _, router := range routers {
		got += fmt.Sprint(" ", len(router.Keys))
	}
	if got != "0 1 2 2 1" {
		t.Errorf("they have %s bundles", got)
	}
}

func TestSecretFiles(t *testing.T) {
	// The keys of this fixture were made for it, and belong to no lab.
	stored, err := agent.ReadSecret("testdata/secret-v1.json")
	testkit.Must(t, err)
	if _, err := stored.TLS(0); err != nil || len(stored.Keys) != 1 {
		t.Errorf("got %d bundles and %v", len(stored.Keys), err)
	}
	text := string(stored.Format())
	for bad, want := range map[string]string{
		strings.Replace(text, `"version":1`, `"version":2`, 1): "version 1, not 2",
		text[:len(text)/2]: "not a secret file",
		"{}":               "not a secret file",
	} {
		_, err := agent.ReadSecret(testkit.File(t, "secret", bad))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
