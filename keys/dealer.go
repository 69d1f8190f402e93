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
	// secret returns the same bytes whenever it is given the same pair.
	secret    func(name secretName, size int) []byte
	pairs     map[topologies.ID]keyPair
	verifiers map[topologies.ID]verifier
}

type keyPair struct{ seed, public []byte }

// A secretName is a pair of routers, or a router and how many of its signing seeds were unusable.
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
	// A router's keys with all lower ones are drawn at once, as a large lab has millions.
	rows := make([][]byte, routers)
	return newDealer(scheme, routers, func(name secretName, size int) []byte {
		if name.signing {
			return draw(size) // the dealer keeps it
		}
		if rows[name.b] == nil {
			rows[name.b] = draw(int(name.b) * size)
		}
		return rows[name.b][int(name.a)*size:][:size:size]
	})
}

// NewSeededDealer returns a dealer whose keys follow from seed. They are secret
// from nobody who knows it, so they are for simulation only.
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
	return &Dealer{scheme, a, routers, secret, map[topologies.ID]keyPair{}, map[topologies.ID]verifier{}}, nil
}

func (d *Dealer) pair(of topologies.ID) keyPair {
	pair, made := d.pairs[of]
	// One P-256 seed in 2³² is not below the group's order.
	for try := int32(0); !made; try++ {
		var err error
		pair.seed = d.secret(secretName{true, int32(of), try}, d.algorithm.seedSize)
		if _, pair.public, err = d.algorithm.derive(pair.seed); err == nil {
			d.pairs[of], made = pair, true
		}
	}
	return pair
}

// Ring returns a router's keys for use in this process.
func (d *Dealer) Ring(owner topologies.ID) *Ring {
	return newRing(owner, d.routers, d.algorithm, share{d, owner})
}

// Bundle returns a router's keys in a form that can be sent to it.
func (d *Dealer) Bundle(owner topologies.ID) Bundle {
	own := share{d, owner}
	b := Bundle{
		Version: bundleVersion, Owner: owner, Scheme: d.scheme, SigningSeed: own.signingSeed(),
		Pairwise: make([][]byte, d.routers), Public: make([][]byte, d.routers),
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

// verifier is one for all of a dealer's rings. Every router of a path checks the
// same signature, and in one process the answer need only be computed once.
func (s share) verifier(of topologies.ID) (verifier, error) {
	d := s.dealer
	if d.verifiers[of] == nil {
		verify, err := d.algorithm.parsePublic(s.public(of))
		if err != nil {
			return nil, err
		}
		d.verifiers[of] = remembering(verify)
	}
	return d.verifiers[of], nil
}

func remembering(verify verifier) verifier {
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
