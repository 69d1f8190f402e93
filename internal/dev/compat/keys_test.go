package compat_test

import (
	"bufio"
	"bytes"
	"context"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"byzlab/keys"
)

// Each of these directories holds what provision wrote for a lab of two routers, s and d.
var schemes = []string{"ecdsa-p256", "ed25519", "ed448", "ml-dsa-44", "ml-dsa-65", "ml-dsa-87"}

func TestStoredKeysSignAndVerify(t *testing.T) {
	for _, scheme := range schemes {
		t.Run(scheme, func(t *testing.T) {
			dir := copyProvisioned(t, scheme)
			s := readRing(t, filepath.Join(dir, "router-0.keys"))
			d := readRing(t, filepath.Join(dir, "router-1.keys"))
			message := []byte("from s to d")

			signature := s.Sign(message)
			if !d.VerifySignature(s.Owner(), message, signature) {
				t.Error("d rejects the signature of s")
			}
			if d.VerifySignature(d.Owner(), message, signature) {
				t.Error("d takes the signature of s for its own")
			}
			if !d.VerifyTag(s.Owner(), s.Tag(d.Owner(), message), message) {
				t.Error("d rejects the tag of s")
			}
		})
	}
}

func TestStoredConfigStartsRouter(t *testing.T) {
	dir := copyProvisioned(t, schemes[0])
	// The stored port may be taken, so the copy gets a free one. The router is a destination, and sends nothing.
	config := filepath.Join(dir, "router-1.yaml")
	text, err := os.ReadFile(config)
	must(t, err)
	text = bytes.Replace(text, []byte("127.0.0.1:7001"), []byte(freeAddress(t)), 1)
	must(t, os.WriteFile(config, text, 0o600))

	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	defer stop()
	router := exec.CommandContext(ctx, "router", "--config", config, "--keys", filepath.Join(dir, "router-1.keys"))
	router.Stderr = t.Output()
	events, err := router.StdoutPipe()
	must(t, err)
	must(t, router.Start())
	started := false
	for lines := bufio.NewScanner(events); !started && lines.Scan(); {
		started = strings.Contains(lines.Text(), `"router":"d","event":"start"`)
	}
	stop()
	_ = router.Wait() // it was killed

	if !started {
		t.Error("the router did not start as d")
	}
}

// copyProvisioned copies a fixture, and makes its key files private. Git does not keep their mode.
func copyProvisioned(t *testing.T, scheme string) string {
	t.Helper()
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS(filepath.Join(fixtures, "keys", scheme))))
	for _, name := range []string{"router-0.keys", "router-1.keys"} {
		must(t, os.Chmod(filepath.Join(dir, name), 0o600))
	}
	return dir
}

// freeAddress returns a UDP address on loopback that was free a moment ago.
func freeAddress(t *testing.T) string {
	t.Helper()
	socket, err := new(net.ListenConfig).ListenPacket(t.Context(), "udp4", "127.0.0.1:0")
	must(t, err)
	defer socket.Close()
	return socket.LocalAddr().String()
}

func readRing(t *testing.T, path string) *keys.Ring {
	t.Helper()
	bundle, err := keys.ReadFile(path)
	must(t, err)
	ring, err := bundle.Ring()
	must(t, err)
	return ring
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
