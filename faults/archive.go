package faults

import (
	"slices"

	"byzlab/internal/spec/move"
	"byzlab/router"
)

// An archive has packets that a corrupt router's honest code wanted to send, by kind and the latest last.
type archive struct {
	latest [router.Receipt + 1][]*packet
	// firsts has the first packet of each stream on each path, however long ago that was.
	firsts [router.Receipt + 1][]*packet
}

func (a *archive) add(p *packet) {
	if p.Kind > router.Receipt {
		return
	}
	a.latest[p.Kind] = appendBounded(a.latest[p.Kind], p, move.Remembered)
	sameWay := func(q *packet) bool { return q.Attempt.Stream == p.Attempt.Stream && slices.Equal(q.Path, p.Path) }
	if firsts := a.firsts[p.Kind]; len(firsts) < move.Remembered && !slices.ContainsFunc(firsts, sameWay) {
		a.firsts[p.Kind] = append(firsts, p)
	}
}

// others lists the packets of a kind that are not of p's attempt, and have an origin if one is given.
func (a *archive) others(kind router.PacketKind, from move.Origin, p *packet) []*packet {
	if kind > router.Receipt {
		return nil
	}
	latest, firsts := a.latest[kind], a.firsts[kind]
	var found []*packet
	switch from {
	case "":
		found = slices.Clone(latest)
	case move.Oldest:
		found = slices.Clone(firsts[:min(1, len(firsts))])
	default:
		found = slices.DeleteFunc(slices.Clone(firsts), func(q *packet) bool { return slices.Contains(latest, q) })
		found = append(found, latest...)
	}
	return slices.DeleteFunc(found, func(q *packet) bool { return q.Attempt == p.Attempt || !comesFrom(from, q, p) })
}

// comesFrom reports whether an old packet has an origin, as seen from the current one.
func comesFrom(from move.Origin, old, current *packet) bool {
	was, is := old.Attempt, current.Attempt
	switch from {
	case move.EarlierStart:
		return was.Source == is.Source && was.Epoch < is.Epoch
	case move.OtherSource:
		return was.Source != is.Source
	case move.OtherDestination:
		return was.Destination != is.Destination
	case move.OtherPath:
		return was.Source == is.Source && was.Destination == is.Destination && !slices.Equal(old.Path, current.Path)
	default:
		return true
	}
}

// toReplay returns the packet that a replay asks for, or nil.
func (a *archive) toReplay(m move.Move, p *packet) *packet {
	switch {
	case m.Back > 0:
		if others := a.others(m.Packet, m.From, p); m.Back <= len(others) {
			return others[len(others)-m.Back]
		}
		return nil
	case m.From != "":
		return closest(a.others(m.Packet, m.From, p), p)
	}
	for _, old := range slices.Backward(a.latest[m.Packet]) {
		if old.Attempt == p.Attempt {
			return old
		}
	}
	return nil
}

// closest returns the first of some packets that has p's sequence number, or else the last, or nil.
func closest(packets []*packet, p *packet) (found *packet) {
	for _, found = range packets {
		if found.Attempt.Sequence == p.Attempt.Sequence {
			break
		}
	}
	return found
}

// earlierValue returns the latest value other than p's that a field had in a packet of p's kind.
func earlierValue[T comparable](a *archive, p *packet, field func(*packet) T) (value T, found bool) {
	for _, old := range slices.Backward(a.others(p.Kind, "", p)) {
		if field(old) != field(p) {
			return field(old), true
		}
	}
	return value, false
}
