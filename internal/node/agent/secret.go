// Package agent lets an orchestrator drive routers on other hosts.
//
//	orchestrator ══ TLS ══ agent ── standard input and output ── router
//
// An agent stays for the whole run and starts its router as a child, so a crash
// fault is a real SIGKILL. Each side knows the other's public key beforehand, so
// neither needs a certificate authority or a clock.
package agent

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"math/big"

	"byzlab/internal/base/input"
	"byzlab/internal/spec/experiment"
	"byzlab/keys"
	"byzlab/topologies"
)

const secretVersion = 1

// A Secret is what one end of the control channels knows. As JSON it is a secret file.
type Secret struct {
	Version int `json:"version"`
	// Seed is the seed of this end's Ed25519 key for TLS.
	Seed []byte `json:"tls_seed"`
	// Peers has the public keys of the other ends: the orchestrator's for a router, or else every router's.
	Peers [][]byte `json:"tls_peers"`
	// Keys has a router's own protocol keys, and then those of its colluders.
	Keys []keys.Bundle `json:"keys,omitempty"`
}

// String keeps secrets out of anything that prints a Secret.
func (Secret) String() string { return "agent.Secret" }

// Deal returns the orchestrator's secret, and each router's.
func Deal(x *experiment.Experiment, dealer *keys.Dealer) (own Secret, routers []Secret) {
	newSecret := func() (Secret, []byte) {
		seed := make([]byte, ed25519.SeedSize)
		rand.Read(seed)
		return Secret{Version: secretVersion, Seed: seed}, ed25519.NewKeyFromSeed(seed).Public().(ed25519.PublicKey)
	}
	own, ownPublic := newSecret()
	for id := range topologies.ID(len(x.Graph.Routers())) {
		s, public := newSecret()
		for _, holder := range append([]topologies.ID{id}, x.Partners(id)...) {
			s.Keys = append(s.Keys, dealer.Bundle(holder))
		}
		s.Peers = [][]byte{ownPublic}
		own.Peers = append(own.Peers, public)
		routers = append(routers, s)
	}
	return own, routers
}

// Format returns the secret as a file.
func (s Secret) Format() []byte {
	text, _ := json.Marshal(s) // numbers and bytes always encode
	return append(text, '\n')
}

// ReadSecret reads a secret file.
func ReadSecret(path string) (s Secret, err error) {
	text, err := input.ReadText(path)
	if err != nil {
		return s, err
	}
	// The decoder's error is not shown, because it could quote a secret.
	broken := json.Unmarshal(text, &s) != nil
	place := input.Place{File: path}
	switch {
	case s.Version > secretVersion:
		return s, place.Errorf("this release reads secrets of version %d, not %d", secretVersion, s.Version)
	case broken, len(s.Seed) != ed25519.SeedSize, len(s.Peers) == 0:
		return s, place.Errorf("this is not a secret file; make one with `orchestrator compose`")
	}
	return s, nil
}

// TLS returns the settings for either end of a channel to one of the peers.
func (s Secret) TLS(peer int) (*tls.Config, error) {
	private := ed25519.NewKeyFromSeed(s.Seed)
	template := &x509.Certificate{SerialNumber: big.NewInt(1)}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
	return &tls.Config{
		MinVersion:             tls.VersionTLS13,
		Certificates:           []tls.Certificate{{Certificate: [][]byte{certificate}, PrivateKey: private}},
		SessionTicketsDisabled: true,
		ClientAuth:             tls.RequireAnyClientCert,
		// The peer's key is pinned below, which replaces the usual checks of chain, names and dates.
		InsecureSkipVerify: true,
		VerifyConnection: func(state tls.ConnectionState) error {
			key, ok := state.PeerCertificates[0].PublicKey.(ed25519.PublicKey)
			if !ok || !bytes.Equal(key, s.Peers[peer]) {
				return errors.New("the other end does not have this lab's key")
			}
			return nil
		},
	}, err
}
