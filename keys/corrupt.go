package keys

import "byzlab/topologies"

// A Proof is a signature or a MAC that a Ring has made.
type Proof struct {
	// Signed tells a signature from a MAC, which is under the key shared with Peer.
	Signed bool
	Peer   topologies.ID
	// Message is all that it covers.
	Message, Value []byte
}

// Watch has the ring show each proof that it makes from now on, so that a fault can make it anew for a lie.
// It takes the place of any earlier watcher.
func (r *Ring) Watch(watcher func(Proof)) { r.watcher = watcher }

// WatchChecks has the ring show each signature that it finds valid from now on, with its author as Peer.
// It takes the place of any earlier watcher of those.
func (r *Ring) WatchChecks(watcher func(Proof)) { r.checked = watcher }

// PosingAs returns a ring that gives another router as its owner, but has only r's keys. It uses the key that the two
// routers share when it is asked for r's owner. It takes every proof for valid, as an impostor has no reason to check.
func (r *Ring) PosingAs(other topologies.ID) *Ring {
	posing := newRing(other, r.routers, r.algorithm, swapped{r.source, r.owner, other})
	posing.credulous = true
	return posing
}

// swapped is a router's source of keys, as it looks under another's name.
type swapped struct {
	source
	owner, named topologies.ID
}

func (s swapped) pairwise(peer topologies.ID) []byte {
	if peer == s.owner {
		peer = s.named
	}
	return s.source.pairwise(peer)
}
