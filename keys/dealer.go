package keys

import (
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"fmt"

	"byzlab/topologies"
)

// A Dealer makes the keys of one lab, each when it is first asked for. It is
// not safe for concurrent use.
type Dealer struct {
	scheme    Scheme
	algorithm algorithm
	routers   int
	// secret returns the same bytes whenever it is asked for the same pairwise key.
	secret    func(name secretName, size int) []byte
	pairs     map[topologies.ID]keyPair
	verifiers map[topologies.ID]verifier
}

type keyPair struct{ seed, public []byte }

// A secretName identifies one secret. For a pairwise key, a and b are the two routers, the lower first.
// For a signing seed, a is the router, and b counts its earlier seeds that were unusable.
type secretName struct {
	signing bool
	a, b    int32
}

// NewRandomDealer returns a dealer that draws every key from crypto/rand.
func NewRandomDealer(scheme Scheme, routers int) (*Dealer, error) {
	draw := func(size int) []byte {
		secret := make([]byte, size)
		rand.Read(secret)
		return secret
	}
	// A large lab has millions of pairwise keys, so each router's keys with all lower routers are drawn in one call.
	rows := make([][]byte, routers)
	return newDealer(scheme, routers, func(name secretName, size int) []byte {
		if name.signing {
			return draw(size) // Dealer.pair caches it
		}
		if rows[name.b] == nil {
			rows[name.b] = draw(int(name.b) * size)
		}
		start := int(name.a) * size
		return rows[name.b][start : start+size : start+size]
	})
}

// NewSeededDealer returns a dealer whose keys follow from seed.
// Anyone who knows the seed knows the keys, so they are for simulation only.
func NewSeededDealer(scheme Scheme, routers int, seed uint64) (*Dealer, error) {
	root := sha256.Sum256(binary.BigEndian.AppendUint64([]byte("byzlab keys"), seed))
	return newDealer(scheme, routers, func(name secretName, size int) []byte {
		secret, err := hkdf.Expand(sha256.New, root[:], fmt.Sprint(name.signing, name.a, name.b), size)
		if err != nil {
			panic("keys: HKDF refuses a short key: " + err.Error())
		}
		return secret
	})
}

func newDealer(scheme Scheme, routers int, secret func(secretName, int) []byte) (*Dealer, error) {
	a, err := scheme.algorithm()
	if err != nil {
		return nil, err
	}
	return &Dealer{
		scheme:    scheme,
		algorithm: a,
		routers:   routers,
		secret:    secret,
		pairs:     map[topologies.ID]keyPair{},
		verifiers: map[topologies.ID]verifier{},
	}, nil
}

// pair returns a router's signing key pair, and makes it the first time.
func (d *Dealer) pair(of topologies.ID) keyPair {
	if pair, made := d.pairs[of]; made {
		return pair
	}
	// One P-256 seed in 2³² is not below the group's order, and has to be drawn again.
	for try := int32(0); ; try++ {
		seed := d.secret(secretName{signing: true, a: int32(of), b: try}, d.algorithm.seedSize)
		if _, public, err := d.algorithm.derive(seed); err == nil {
			d.pairs[of] = keyPair{seed, public}
			return d.pairs[of]
		}
	}
}

// Ring returns a router's keys for use in this process.
func (d *Dealer) Ring(owner topologies.ID) *Ring {
	return newRing(owner, d.routers, d.algorithm, share{d, owner})
}

// Bundle returns a router's keys in a form that can be sent to it.
func (d *Dealer) Bundle(owner topologies.ID) Bundle {
	own := share{d, owner}
	b := Bundle{
		Version:     bundleVersion,
		Owner:       owner,
		Scheme:      d.scheme,
		SigningSeed: own.signingSeed(),
		Pairwise:    make([][]byte, d.routers),
		Public:      make([][]byte, d.routers),
	}
	for peer := range topologies.ID(d.routers) {
		b.Public[peer] = own.public(peer)
		if peer != owner {
			b.Pairwise[peer] = own.pairwise(peer)
		}
	}
	return b
}

// A share is the part of a dealer's keys that one router may see.
type share struct {
	dealer *Dealer
	owner  topologies.ID
}

func (s share) pairwise(peer topologies.ID) []byte {
	return s.dealer.secret(secretName{a: int32(min(s.owner, peer)), b: int32(max(s.owner, peer))}, pairwiseKeySize)
}

func (s share) signingSeed() []byte { return s.dealer.pair(s.owner).seed }

func (s share) public(of topologies.ID) []byte { return s.dealer.pair(of).public }

// verifier returns a verifier that all of a dealer's rings share. Every router of a path
// checks the same signature, so in one process the answer need only be computed once.
func (s share) verifier(of topologies.ID) (verifier, error) {
	d := s.dealer
	if d.verifiers[of] == nil {
		verify, err := d.algorithm.parsePublic(s.public(of))
		if err != nil {
			return nil, err
		}
		d.verifiers[of] = memoised(verify)
	}
	return d.verifiers[of], nil
}

// memoised returns a verifier that caches the answers of verify. It empties its cache when that is full.
func memoised(verify verifier) verifier {
	const most = 1024
	type question struct{ message, signature string }
	answers := map[question]bool{}
	return func(message, signature []byte) bool {
		q := question{string(message), string(signature)}
		valid, known := answers[q]
		if !known {
			if len(answers) == most {
				clear(answers)
			}
			valid = verify(message, signature)
			answers[q] = valid
		}
		return valid
	}
}
