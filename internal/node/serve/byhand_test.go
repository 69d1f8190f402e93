package serve_test

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"byzlab/internal/dev/testkit"
	"byzlab/internal/family/builtin"
	"byzlab/internal/node/serve"
	"byzlab/internal/node/udp"
)

var loopback = netip.MustParseAddr("127.0.0.1")

// lab copies the stored version 1 files, with the replacements made, and returns the config's and the keys' paths.
func lab(t *testing.T, replacements ...string) (config, keys string) {
	t.Helper()
	dir := t.TempDir()
	for _, name := range []string{"experiment.resolved.yaml", "router-1.yaml", "router-1.keys"} {
		text, err := os.ReadFile(filepath.Join("testdata/v1", name))
		testkit.Must(t, err)
		replaced := strings.NewReplacer(replacements...).Replace(string(text))
		testkit.Must(t, os.WriteFile(filepath.Join(dir, name), []byte(replaced), 0o600))
	}
	return filepath.Join(dir, "router-1.yaml"), filepath.Join(dir, "router-1.keys")
}

func socket(t *testing.T) (*udp.Socket, netip.AddrPort) {
	t.Helper()
	s, err := udp.Listen(netip.AddrPortFrom(loopback, 0))
	testkit.Must(t, err)
	return s, netip.AddrPortFrom(loopback, s.Port())
}

func TestARouterCountsBadPacketsByReasonAndRunsOn(t *testing.T) {
	neighbour, neighbourAddress := socket(t)
	defer neighbour.Close()
	stranger, _ := socket(t)
	defer stranger.Close()
	reserved, address := socket(t)
	reserved.Close()
	config, keys := lab(t, "127.0.0.1:7000", neighbourAddress.String(), "127.0.0.1:7001", address.String())

	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	output, writer := io.Pipe()
	go func() { writer.CloseWithError(serve.ByHand(ctx, builtin.Catalog(), config, keys, writer)) }()
	lines := bufio.NewScanner(output)
	await := func(want string) {
		t.Helper()
		for lines.Scan() {
			if strings.Contains(lines.Text(), want) {
				return
			}
		}
		t.Fatalf("the router ended without %s: %v", want, lines.Err())
	}
	await(`"event":"start"`)
	neighbour.Queue(address, nil)
	neighbour.Flush()
	await(`"peer":"s","reason":"malformed"`)
	neighbour.Queue(address, make([]byte, 65000))
	neighbour.Flush()
	await(`"peer":"s","reason":"wrong-version"`)
	stranger.Queue(address, []byte("hello"))
	stranger.Flush()
	await(`"reason":"stranger"`)
	stop()
	await(`"event":"stop"`)
	if lines.Scan() || lines.Err() != nil {
		t.Errorf("after its stop: %q, %v", lines.Text(), lines.Err())
	}
}

func TestACrashFaultEndsARouterStartedByHand(t *testing.T) {
	reserved, address := socket(t)
	reserved.Close()
	const crash = "faults: [{kind: crash, router: d}]\n"
	config, keys := lab(t, "127.0.0.1:7001", address.String(), "topology:", crash+"topology:")
	err := serve.ByHand(t.Context(), builtin.Catalog(), config, keys, io.Discard)
	if !errors.Is(err, serve.ErrCrashed) {
		t.Errorf("got %v", err)
	}
}

func TestMistakesInAConfigGetTheirPlace(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{`router: "d"`, `router: "e"`, `3:9: router: the experiment has no router "e"`},
		{"127.0.0.1:7001", "localhost", `4:9: listen: "localhost" is not an IP address and a port`},
		{"127.0.0.1:7000", "127.0.0.1:7001", "6:8: 127.0.0.1:7001 is used twice"},
		{`"s": "127`, `"d": "127`, `6:3: "d" is no neighbour of "d"`},
		{"\n  \"s\": \"127.0.0.1:7000\"", " {}", `5:8: the neighbour "s" has no address`},
		{"peers", "peer", `5:1: unknown key "peer"`},
	} {
		config, _ := lab(t, c.from, c.to)
		_, err := serve.ReadConfig(config, builtin.Catalog())
		if err == nil || !strings.HasPrefix(err.Error(), fmt.Sprintf("%s:%s", config, c.want)) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}
