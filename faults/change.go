package faults

import (
	"math"
	"slices"

	"byzlab/internal/spec/move"
	"byzlab/keys"
	"byzlab/router"
)

// change alters the move's field, and reports whether it could. provable says that the caller can make a new proof.
func (s *stage) change(m move.Move, p *packet, provable bool, sent *archive) bool {
	switch m.Field {
	case move.Payload:
		return p.Kind == router.Route && p.changePayload(m.Value, sent)
	case move.Kind:
		p.Author = p.at
		if p.Kind == router.Ack {
			p.Kind = router.Suspect
		} else {
			p.Kind = router.Ack
		}
		return true
	case move.Mode:
		p.Mode = router.EndToEnd + router.HopByHop - p.Mode // the other mode
		return true
	case move.Epoch:
		epoch := func(q *packet) uint64 { return q.Attempt.Epoch }
		return changeNumber(&p.Attempt.Epoch, m.Value, math.MaxUint64, sent, p, epoch)
	case move.Sequence:
		sequence := func(q *packet) uint64 { return q.Attempt.Sequence }
		return changeNumber(&p.Attempt.Sequence, m.Value, math.MaxUint64, sent, p, sequence)
	case move.Message:
		return changeNumber(&p.Message, m.Value, math.MaxUint64, sent, p, func(q *packet) uint64 { return q.Message })
	case move.Author:
		author := func(q *packet) int { return q.Author }
		return p.hasAuthor() && changeNumber(&p.Author, m.Value, p.Path.Hops(), sent, p, author) && p.Author >= 0
	case move.Path:
		return s.rewritePath(p)
	case move.OnwardPath:
		return s.rewriteOnwardPath(p, m.Partner)
	case move.Source:
		return s.rewriteSource(p, sent)
	case move.Destination:
		return s.rewriteDestination(p, sent)
	case move.Tag:
		return p.corruptTag(m.Position, provable)
	default:
		hadOne := len(p.Signature) > 0
		p.Signature = corruptByte(p.Signature, len(p.Signature)/2)
		return hadOne
	}
}

// changeNumber gives a number of p a new value, and reports whether that differs. field reads it from any packet.
func changeNumber[T uint64 | int | byte](
	number *T, value move.Value, largest T, sent *archive, p *packet, field func(*packet) T,
) bool {
	was := *number
	switch value {
	case move.Zero:
		*number = 0
	case move.OneLess:
		*number--
	case move.Largest:
		*number = largest
	case move.Earlier:
		if earlier, found := earlierValue(sent, p, field); found {
			*number = earlier
		}
	default:
		*number++
	}
	return *number != was
}

// changePayload reports whether the payload is now another.
func (p *packet) changePayload(value move.Value, sent *archive) bool {
	was := p.Payload
	switch value {
	case move.Zero:
		p.Payload = []byte{}
	case move.OneLess:
		p.Payload = was[:max(0, len(was)-1)]
	case move.OneMore:
		p.Payload = slices.Concat(was, []byte{0})
	case move.Earlier:
		if earlier, found := earlierValue(sent, p, func(q *packet) string { return string(q.Payload) }); found {
			p.Payload = []byte(earlier)
		}
	default:
		p.Payload = corruptByte(was, len(was)-1)
	}
	return !slices.Equal(p.Payload, was)
}

// corruptTag changes the tag of the router at a position, or the nearest tag that is left.
// dropLater also removes the tags that cover it, so that their author can make them anew.
func (p *packet) corruptTag(position int, dropLater bool) bool {
	if p.Tags.Len() == 0 {
		return false
	}
	if p.Kind == router.Route {
		position = p.Path.Hops() - position
	}
	index := max(0, min(position, p.Tags.Len()-1))
	if dropLater {
		p.Tags = p.Tags.First(index + 1)
	}
	p.Tags = corruptByte(p.Tags, index*keys.TagSize)
	return true
}
