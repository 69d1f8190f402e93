package keys_test

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"byzlab/internal/dev/testkit"
	"byzlab/keys"
)

var message = []byte("hello")

func randomDealer(t *testing.T, scheme keys.Scheme) *keys.Dealer {
	t.Helper()
	dealer, err := keys.NewRandomDealer(scheme, 3)
	testkit.Must(t, err)
	return dealer
}

func TestATagIsHMACSHA256UnderOnePairsKey(t *testing.T) {
	dealer := randomDealer(t, keys.ECDSAP256)
	tag := dealer.Ring(0).Tag(1, message[:2], message[2:])
	reference := hmac.New(sha256.New, dealer.Bundle(1).Pairwise[0])
	reference.Write(message)
	if !bytes.HasPrefix(reference.Sum(nil), tag[:]) || !dealer.Ring(1).VerifyTag(0, tag, message) {
		t.Error("the peer does not accept the tag")
	}
	if dealer.Ring(2).VerifyTag(0, tag, message) ||
		dealer.Ring(1).VerifyTag(2, tag, message) ||
		dealer.Ring(1).VerifyTag(0, tag, message[1:]) {
		t.Error("the tag is good for another pair or message")
	}
	ring := dealer.Ring(0)
	if ring.VerifyTag(0, ring.Tag(0, message), message) || ring.VerifyTag(3, ring.Tag(3, message), message) {
		t.Error("a tag without a key is accepted")
	}
}

func TestASignatureNamesItsSigner(t *testing.T) {
	for _, scheme := range keys.Schemes() {
		dealer := randomDealer(t, scheme)
		signer, err := dealer.Bundle(0).Ring()
		testkit.Must(t, err)
		signature := signer.Sign(message)
		other := dealer.Ring(1)
		repeats := bytes.Equal(signature, signer.Sign(message))
		if !other.VerifySignature(0, message, signature) || len(signature) > scheme.SignatureSize() || !repeats {
			t.Errorf("%s: a true signature fails, is too long or does not repeat", scheme)
		}
		if other.VerifySignature(2, message, signature) ||
			other.VerifySignature(-1, message, signature) ||
			other.VerifySignature(0, message[1:], signature) ||
			other.VerifySignature(0, message, nil) ||
			other.VerifySignature(0, message, append(signature, 0)) {
			t.Errorf("%s: a false signature passes", scheme)
		}
	}
}

func TestOnlySeededKeysRepeat(t *testing.T) {
	seeded := func(seed uint64) keys.Bundle {
		dealer, err := keys.NewSeededDealer(keys.ECDSAP256, 3, seed)
		testkit.Must(t, err)
		return dealer.Bundle(0)
	}
	if !reflect.DeepEqual(seeded(1), seeded(1)) {
		t.Error("one seed gives two sets of keys")
	}
	random := func() keys.Bundle { return randomDealer(t, keys.ECDSAP256).Bundle(0) }
	for _, pair := range [][2]keys.Bundle{{seeded(1), seeded(2)}, {random(), random()}} {
		a, b := pair[0], pair[1]
		if bytes.Equal(a.SigningSeed, b.SigningSeed) || bytes.Equal(a.Pairwise[1], b.Pairwise[1]) {
			t.Error("two labs share a key")
		}
	}
}

func TestABundleHasNoOtherRoutersSecret(t *testing.T) {
	dealer := randomDealer(t, keys.ECDSAP256)
	own, other := dealer.Bundle(0), dealer.Bundle(1)
	everything := slices.Concat(own.SigningSeed, slices.Concat(own.Pairwise...), slices.Concat(own.Public...))
	if bytes.Contains(everything, other.SigningSeed) || bytes.Contains(everything, other.Pairwise[2]) {
		t.Error("router 0 has a secret of router 1")
	}
	if printed := fmt.Sprintf("%v %+v", own, dealer.Ring(0)); printed != "keys.Bundle keys.Ring" {
		t.Errorf("printing keys shows %s", printed)
	}
}

func TestAKeyFileIsPrivate(t *testing.T) {
	path := filepath.Join(t.TempDir(), "keys")
	bundle := randomDealer(t, keys.Ed25519).Bundle(2)
	testkit.Must(t, bundle.WriteFile(path))
	if read, err := keys.ReadFile(path); err != nil || !reflect.DeepEqual(read, bundle) {
		t.Errorf("it does not read back: %v", err)
	}
	if bundle.WriteFile(path) == nil {
		t.Error("a key file was replaced")
	}
	testkit.Must(t, os.Chmod(path, 0o640))
	if _, err := keys.ReadFile(path); err == nil || !strings.Contains(err.Error(), "chmod 600") {
		t.Errorf("a file that the group can read gives %v", err)
	}
}

func TestABrokenBundleIsRefused(t *testing.T) {
	for want, breakIt := range map[string]func(*keys.Bundle){
		"version 2":        func(b *keys.Bundle) { b.Version = 2 },
		"no signature":     func(b *keys.Bundle) { b.Scheme = "rsa" },
		"for each router":  func(b *keys.Bundle) { b.Owner = 3 },
		"pairwise key 1":   func(b *keys.Bundle) { b.Pairwise[1] = nil },
		"seed has 3 bytes": func(b *keys.Bundle) { b.SigningSeed = b.SigningSeed[:3] },
		"does not match":   func(b *keys.Bundle) { b.Public[0] = b.Public[1] },
	} {
		bundle := randomDealer(t, keys.Ed448).Bundle(0)
		breakIt(&bundle)
		if _, err := bundle.Ring(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
