package faults

import (
	"bytes"
	"slices"

	"byzlab/keys"
)

// watchProofs keeps what the honest router signs and tags, so that a lie in an unknown format can be proved too.
func (a *Adversary) watchProofs() {
	// A router may tag a packet for each neighbour before it sends the first.
	remembered := 64 + 2*len(a.setup.Config.Graph.Neighbours(a.self()))
	a.setup.Config.Keys.Watch(func(p keys.Proof) {
		a.proofs = append(a.proofs[max(0, len(a.proofs)+1-remembered):], p)
	})
}

// reprove makes a change in a packet, and makes anew each of the router's own proofs that covers it.
//
// It knows nothing of the format. A proof is the router's own if its bytes are in the packet. It covers the change if
// the bytes round the change are in the proof's message too. The proofs are taken in the order of their making,
// since a later one may cover an earlier one.
func (a *Adversary) reprove(content []byte, change splice) []byte {
	changes := []splice{change}
	honest := slices.Clone(a.proofs)
	for _, proof := range honest {
		at := bytes.Index(content, proof.Value)
		if at < 0 {
			continue
		}
		var covered []splice
		for _, c := range changes {
			if inMessage, found := locate(c, content, proof.Message); found {
				covered = append(covered, inMessage)
			}
		}
		if covered != nil {
			value := a.prove(proof, applySplices(proof.Message, covered))
			changes = append(changes, replaceProof(content, at, len(proof.Value), value)...)
		}
	}
	a.proofs = honest // and not those that were made here
	return applySplices(content, changes)
}

func (a *Adversary) prove(like keys.Proof, message []byte) []byte {
	if like.Signed {
		return a.setup.Config.Keys.Sign(message)
	}
	tag := a.setup.Config.Keys.Tag(like.Peer, message)
	return tag[:]
}

// replaceProof also mends a length that stands just before the proof, as ECDSA's signatures vary in length.
func replaceProof(content []byte, at, length int, value []byte) []splice {
	changes := []splice{{at, at + length, value}}
	if len(value) != length && at > 0 && int(content[at-1]) == length {
		changes = append(changes, splice{at - 1, at, []byte{byte(len(value))}})
	}
	return changes
}

// locate finds the place in a message that agrees best with a splice's place in a packet.
func locate(s splice, content, message []byte) (splice, bool) {
	// Fewer bytes could agree by chance, and more tell nothing new.
	const enough, most = 8, 256
	best, longest := splice{}, 0
	old := content[s.start:s.end]
	for start := 0; start+len(old) <= len(message); start++ {
		end := start + len(old)
		if !bytes.Equal(message[start:end], old) {
			continue
		}
		before, after := 0, 0
		for before < min(most, start, s.start) && message[start-1-before] == content[s.start-1-before] {
			before++
		}
		for after < min(most, len(message)-end, len(content)-s.end) && message[end+after] == content[s.end+after] {
			after++
		}
		if length := before + len(old) + after; length > longest {
			best, longest = splice{start, end, s.with}, length
		}
	}
	// A short packet agrees in few bytes. Those must then be most of what is not the proof.
	return best, longest > 0 && longest >= min(enough, len(message)/4)
}
