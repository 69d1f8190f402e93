package jsonforge

import (
	"bytes"
	"slices"

	"byzlab/internal/node/program"
	"byzlab/internal/spec/move"
	"byzlab/keys"
	"byzlab/router"
	"byzlab/topologies"
)

// A sample is a packet with its label. The label's Signature is the JSON.
type sample struct {
	router.Packet
	peer     topologies.ID
	outbound bool
	// root and shape are filled in when they are first needed. No change is ever made in root.
	root  *value
	shape string
}

func (s *sample) content() []byte { return s.Signature }

// samples has the latest packets of each kind, the newest last.
type samples [router.Receipt + 1][]*sample

func (all *samples) add(s *sample) {
	const remembered = 2 * move.Remembered
	kept := slices.DeleteFunc(all[s.Kind], func(old *sample) bool {
		return old.peer == s.peer && old.outbound == s.outbound && old.Attempt == s.Attempt &&
			bytes.Equal(old.content(), s.content())
	})
	if len(kept) == remembered {
		kept = slices.Delete(kept, 0, 1)
	}
	all[s.Kind] = append(kept, s)
}

// closest returns the packet of p's kind whose label is most like p, or nil. Of equals it takes the latest.
func (all *samples) closest(p *router.Packet) (best *sample) {
	most := 0
	for _, s := range all[p.Kind] {
		if score := likeness(s, p); score >= most {
			best, most = s, score
		}
	}
	return best
}

func likeness(s *sample, p *router.Packet) (score int) {
	const fieldWeight = 2 // any field counts for more than the direction
	agreements := []bool{
		s.Attempt.Source == p.Attempt.Source, s.Attempt.Destination == p.Attempt.Destination,
		s.Attempt.Epoch == p.Attempt.Epoch, s.Attempt.Sequence == p.Attempt.Sequence, s.Message == p.Message,
		slices.Equal(s.Path, p.Path), bytes.Equal(s.Payload, p.Payload), len(s.Payload) > 0,
		p.Kind == router.Route || s.Author == p.Author,
	}
	for _, agrees := range agreements {
		if agrees {
			score += fieldWeight
		}
	}
	if s.outbound {
		score++
	}
	return score
}

// route returns the latest ROUTE of an attempt that went one way, or nil.
func (all *samples) route(a router.Attempt, outbound bool) *sample {
	for _, s := range slices.Backward(all[router.Route]) {
		if s.Attempt == a && s.outbound == outbound {
			return s
		}
	}
	return nil
}

// A proof is a signature or a MAC whose text is known.
type proof struct {
	keys.Proof
	// own says that this router made it. Otherwise Peer did.
	own bool
	// serial rises with time. A proof can cover only earlier ones.
	serial int
}

// proofs finds a proof by its spelling in a packet. It forgets those that have not been used for longest.
type proofs struct {
	newer, older map[string]proof
	size, serial int
}

func (all *proofs) add(p keys.Proof, own bool) {
	spelling := string(program.Encode(p.Value))
	if _, known := all.find(spelling); !known {
		all.serial++
		all.put(spelling, proof{p, own, all.serial})
	}
}

func (all *proofs) put(spelling string, p proof) {
	const generation = 1 << 20 // bytes
	if all.newer == nil || all.size > generation {
		all.older = all.newer
		all.newer = map[string]proof{}
		all.size = 0
	}
	all.newer[spelling] = p
	all.size += len(spelling) + len(p.Value) + len(p.Message)
}

func (all *proofs) find(spelling string) (proof, bool) {
	if p, found := all.newer[spelling]; found {
		return p, true
	}
	p, found := all.older[spelling]
	if found {
		all.put(spelling, p)
	}
	return p, found
}
