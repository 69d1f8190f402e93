package jsonforge

import (
	"fmt"
	"slices"

	"byzlab/internal/base/jsontext"
	"byzlab/internal/node/program"
	"byzlab/keys"
	"byzlab/router"
	"byzlab/topologies"
)

// A packet may say whose signature it carries, and a careless receiver takes its word. This file finds the values that
// say so. It shows a spare copy of the receiver the packet with another name in one place, and sees whom that checks.

// mostProbes bounds the spare copies that are run for this.
const mostProbes = 64

// A naming says in which packets a new signer puts its own name.
type naming int

const (
	never naming = iota
	// ifSeparate spares a packet that would then be about another router, such as an advertisement's only name.
	ifSeparate
	wherePossible
)

// A substitution is one router's signature in a place that is meant for another's.
type substitution struct {
	holder         *value
	author, signer topologies.ID
}

// Claim returns a packet that names signer in place of the author on its label, and has signer's valid signature.
// It returns nil if the packet does not say who has signed it.
func (f *Forger) Claim(data []byte, signer *keys.Ring) []byte {
	s := open(data)
	if s == nil {
		return nil
	}
	d := f.newDraft(s)
	if d == nil {
		return nil
	}
	author := authorOf(&s.Packet)
	for _, holder := range f.holders(d, signature) {
		p, known := f.proofs.find(holder.text)
		mayBeAuthors := known && (p.own || p.Peer == author || p.Peer == signer.Owner())
		if mayBeAuthors && f.nameSigner(d, substitution{holder, author, signer.Owner()}, wherePossible) {
			text := retext(d, holder, string(p.Message))
			holder.set(f.prove(signer, keys.Proof{Signed: true, Message: []byte(text)}))
			f.reprove(d, provers{own: f.config.Keys})
			return d.seal()
		}
	}
	return nil
}

// nameSigner has a packet that says whose signature it carries name the new signer. It reports whether it does.
func (f *Forger) nameSigner(d *draft, sub substitution, when naming) bool {
	g := f.config.Graph
	if when == never || !g.Has(sub.author) || sub.author == sub.signer {
		return false
	}
	author := g.Name(sub.author)
	mentions := those(d.scalars, func(v *value) bool {
		return v.kind == jsontext.String && v.text == author && !slices.Contains(d.payloads, v)
	})
	isRoute := d.original.Kind == router.Route
	names := f.checkedNames(d, sub, mentions)
	if names == nil && when == wherePossible && !isRoute {
		names = f.likelyNames(d, mentions)
	}
	if names == nil || slices.ContainsFunc(names, (*value).changed) {
		return false // the lie is about that very name
	}
	if when == ifSeparate && !isRoute && !f.mentionsElsewhere(d, author, names) {
		return false
	}
	for _, v := range names {
		v.set(g.Name(sub.signer))
	}
	return true
}

// checkedNames returns those mentions of the author that decide whose signature a receiver checks, or nil.
func (f *Forger) checkedNames(d *draft, sub substitution, mentions []*value) []*value {
	var trials [][]*value
	for _, v := range mentions {
		trials = append(trials, []*value{v})
	}
	if len(mentions) > 1 {
		trials = append(trials, mentions) // the receiver may want them to agree
	}
	for _, names := range trials {
		question := fmt.Sprintf("%v %v %q", d.original.Kind, sub.signer, sub.holder.path)
		for _, v := range names {
			question += fmt.Sprintf(" %q", v.path)
		}
		if _, asked := f.probes[question]; !asked && len(f.probes) < mostProbes {
			f.probes[question] = f.probe(d, sub, names)
		}
		if f.probes[question] {
			return names
		}
	}
	return nil
}

// probe reports whether a receiver checks the signature as the new signer's, once some values name that router.
// A message must still be delivered as its source's, or it would only be the signer's own.
func (f *Forger) probe(d *draft, sub substitution, names []*value) (believed bool) {
	s := d.original
	trial := f.newDraft(s)
	for _, v := range names {
		trial.scalars[slices.Index(d.scalars, v)].set(f.config.Graph.Name(sub.signer))
	}
	receiver, from, found := f.finalHop(s, sub.author)
	if !found {
		return false
	}
	asksSigner := func(p keys.Proof) bool {
		return p.Peer == sub.signer && string(program.Encode(p.Value)) == sub.holder.text
	}
	fromSource := func(m router.Message) bool { return m.ID.Source == s.Attempt.Source }
	f.run(receiver, max(1, s.Attempt.Epoch), func(copied router.Protocol, st *stage) {
		if s.Kind != router.Route && s.Kind != router.Control {
			copied.Accept(st, router.Message{ID: idOf(&s.Packet)}) // so that it waits for an answer
		}
		copied.Receive(st, from, trial.root.render())
		believed = slices.ContainsFunc(st.checked, asksSigner) &&
			(s.Kind != router.Route || slices.ContainsFunc(st.delivered, fromSource))
	}, func(keys.Proof) {})
	return believed
}

// finalHop returns a router that a packet is meant for, and the neighbour from which that is likely to get it.
func (f *Forger) finalHop(s *sample, author topologies.ID) (receiver, from topologies.ID, found bool) {
	g, a := f.config.Graph, s.Attempt
	switch {
	case s.Kind == router.Control:
		for _, n := range g.Neighbours(f.config.Self) {
			if n.Router != author {
				return n.Router, f.config.Self, true
			}
		}
	case len(s.Path) < 2, !g.Has(a.Source), !g.Has(a.Destination), !g.Has(s.Path[1]):
	case s.Kind == router.Route:
		return a.Destination, f.lastHop(s), true
	default:
		if towards := g.ShortestPath(a.Source, s.Path[1]); towards.Hops() > 0 {
			return a.Source, towards[1], true
		}
	}
	return 0, 0, false
}

// likelyNames is for a receiver that checks nothing without a past, which a spare copy lacks. It leaves out the
// mentions that are in a path, and if it can those that only repeat the ROUTE.
func (f *Forger) likelyNames(d *draft, mentions []*value) []*value {
	route := f.routeValues(d.original.Attempt)
	single := those(mentions, func(v *value) bool { return !f.isListed(v) })
	added := those(single, func(v *value) bool {
		source := repeated(v, route)
		return source == nil || source.key() != v.key()
	})
	if added != nil {
		return added
	}
	return single
}

// mentionsElsewhere reports whether a router's name is a key or a value of the packet, apart from some and any path.
func (f *Forger) mentionsElsewhere(d *draft, name string, apartFrom []*value) bool {
	return slices.ContainsFunc(d.root.all(), func(v *value) bool {
		return v.key() == name || (v.text == name && !f.isListed(v) && !slices.Contains(apartFrom, v))
	})
}

// isListed reports whether a value is in a list of routers.
func (f *Forger) isListed(v *value) bool {
	return v.parent != nil && isRouterList(f.config.Graph, v.parent)
}
