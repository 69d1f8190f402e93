package keys

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"hash"

	"byzlab/topologies"
)

// TagSize is the length of a MAC: HMAC-SHA-256 cut to 128 bits, as in RFC 4868.
const TagSize = 16

const pairwiseKeySize = 32

// A Tag is a MAC.
type Tag [TagSize]byte

// A source supplies one router's key material when it is first needed.
type source interface {
	pairwise(peer topologies.ID) []byte
	signingSeed() []byte
	verifier(of topologies.ID) (verifier, error)
}

// A Ring is one router's keys. It is not safe for concurrent use.
type Ring struct {
	owner     topologies.ID
	routers   int
	algorithm algorithm
	source    source

	macs      map[topologies.ID]hash.Hash
	verifiers map[topologies.ID]verifier
	sign      signer
	joined    []byte            // a buffer for Tag's input
	sum       [sha256.Size]byte // a buffer for Tag's output

	// These are for a corrupt router's ring.
	credulous bool
	watcher   func(Proof)
	checked   func(Proof)
}

func newRing(owner topologies.ID, routers int, a algorithm, s source) *Ring {
	return &Ring{
		owner:     owner,
		routers:   routers,
		algorithm: a,
		source:    s,
		macs:      map[topologies.ID]hash.Hash{},
		verifiers: map[topologies.ID]verifier{},
	}
}

// Owner returns the router whose keys these are.
func (r *Ring) Owner() topologies.ID { return r.owner }

// String keeps secrets out of anything that prints a Ring.
func (r *Ring) String() string { return "keys.Ring" }

func (r *Ring) knows(id topologies.ID) bool { return id >= 0 && int(id) < r.routers }

func (r *Ring) sharesKeyWith(peer topologies.ID) bool { return r.knows(peer) && peer != r.owner }

// Tag returns the MAC of the concatenated parts under the key shared with peer.
// With no such key it returns a tag that nobody accepts.
func (r *Ring) Tag(peer topologies.ID, parts ...[]byte) Tag {
	tag := r.tag(peer, parts...)
	if r.watcher != nil && r.sharesKeyWith(peer) {
		r.watcher(Proof{Peer: peer, Message: bytes.Clone(r.joined), Value: bytes.Clone(tag[:])})
	}
	return tag
}

func (r *Ring) tag(peer topologies.ID, parts ...[]byte) Tag {
	if !r.sharesKeyWith(peer) {
		return Tag{}
	}
	mac := r.macs[peer]
	if mac == nil {
		mac = hmac.New(sha256.New, r.source.pairwise(peer))
		r.macs[peer] = mac
	}
	// Copy the parts into one buffer. Passing them to the hash, an interface, would make each escape to the heap.
	r.joined = r.joined[:0]
	for _, part := range parts {
		r.joined = append(r.joined, part...)
	}
	mac.Reset()
	mac.Write(r.joined)
	return Tag(mac.Sum(r.sum[:0]))
}

// VerifyTag reports whether tag is the MAC of parts under the key shared with peer.
func (r *Ring) VerifyTag(peer topologies.ID, tag Tag, parts ...[]byte) bool {
	want := r.tag(peer, parts...)
	return r.credulous || (r.sharesKeyWith(peer) && hmac.Equal(want[:], tag[:]))
}

// Sign returns the owner's signature of message.
func (r *Ring) Sign(message []byte) []byte {
	if r.sign == nil {
		var err error
		r.sign, _, err = r.algorithm.derive(r.source.signingSeed())
		if err != nil {
			panic("keys: a checked seed makes no key: " + err.Error())
		}
	}
	signature := r.sign(message)
	if r.watcher != nil {
		r.watcher(Proof{Signed: true, Message: bytes.Clone(message), Value: bytes.Clone(signature)})
	}
	return signature
}

// VerifySignature reports whether the router by signed message.
func (r *Ring) VerifySignature(by topologies.ID, message, signature []byte) bool {
	valid := r.credulous || r.verify(by, message, signature)
	if valid && r.checked != nil {
		r.checked(Proof{Signed: true, Peer: by, Message: bytes.Clone(message), Value: bytes.Clone(signature)})
	}
	return valid
}

func (r *Ring) verify(by topologies.ID, message, signature []byte) bool {
	if !r.knows(by) {
		return false
	}
	verify := r.verifiers[by]
	if verify == nil {
		var err error
		verify, err = r.source.verifier(by)
		if err != nil {
			return false
		}
		r.verifiers[by] = verify
	}
	return verify(message, signature)
}
