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
	holder *value
	// text is what the signature covered before any change.
	text           string
	author, signer topologies.ID
}

// A finding is what a receiver does with a packet in which some values name a new signer.
type finding struct {
	// believed says that it checks the signature as that router's. A message must also be delivered as its source's,
	// or it would only be the signer's own.
	believed bool
	// renamed counts out the places of the author's name that have changed in the checked text, if they were located.
	renamed []int
	located bool
}

// Claim returns a packet that names signer in place of the author on its label, and has signer's valid signature.
// It returns nil if the packet does not say who has signed it.
func (f *Forger) Claim(data []byte, signer *keys.Ring) []byte {
	d := f.draftOf(data)
	if d == nil {
		return nil
	}
	author := authorOf(&d.original.Packet)
	for _, holder := range f.holders(d, signature) {
		p, known := f.proofs.find(holder.text)
		mayBeAuthors := known && (p.own || p.Peer == author || p.Peer == signer.Owner())
		sub := substitution{holder, string(p.Message), author, signer.Owner()}
		if mayBeAuthors && f.nameSigner(d, sub, wherePossible) {
			text := f.textToSign(d, holder, p, signer.Owner())
			holder.set(f.prove(signer, keys.Proof{Signed: true, Message: text}))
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
		if f.ask(d, sub, names).believed {
			return names
		}
	}
	return nil
}

// textToSign returns what a proof must cover in the changed packet, if signer is to make it.
// A router's name may be in the packet more often than in the text, so a probe tells where a new signer's belongs.
func (f *Forger) textToSign(d *draft, holder *value, p proof, signer topologies.ID) []byte {
	g, text := f.config.Graph, string(p.Message)
	names := those(d.scalars, func(v *value) bool {
		return v.changed() && isRouter(g, v) && v.current() == g.Name(signer)
	})
	if !p.Signed || names == nil {
		return []byte(retext(d, holder, text, nil))
	}
	was := names[0].text
	names = those(names, func(v *value) bool { return v.text == was })
	author, _ := program.RouterNamed(g, was)
	if slices.ContainsFunc(d.scalars, func(v *value) bool { return v.text == was && !v.changed() }) {
		if found := f.ask(d, substitution{holder, text, author, signer}, names); found.located {
			return []byte(retext(d, holder, rename(text, was, g.Name(signer), found.renamed), names))
		}
	}
	return []byte(retext(d, holder, text, nil))
}

// rename replaces some occurrences of a name in a text. They are counted from 0.
func rename(text, was, is string, occurrences []int) string {
	var splices []splice
	for i, at := range newSearch(text).take(was) {
		if slices.Contains(occurrences, i) {
			splices = append(splices, splice{at, at + len(was), is})
		}
	}
	return applySplices(text, splices)
}

// renamings returns the occurrences of a name that rename must replace to turn one text into another, if there are any.
func renamings(text, other, was, is string) (occurrences []int, found bool) {
	agreement := func(occurrences []int) (length int) {
		renamed := rename(text, was, is, occurrences)
		for length < min(len(renamed), len(other)) && renamed[length] == other[length] {
			length++
		}
		return length
	}
	for i := range newSearch(text).take(was) {
		if more := append(slices.Clip(occurrences), i); agreement(more) > agreement(occurrences) {
			occurrences = more
		}
	}
	return occurrences, rename(text, was, is, occurrences) == other
}

// ask returns what a probe finds. It runs one for each layout of packet.
func (f *Forger) ask(d *draft, sub substitution, names []*value) finding {
	author := f.config.Graph.Name(sub.author)
	question := fmt.Sprintf("%v %v %q", d.original.Kind, sub.signer, sub.holder.path)
	for _, v := range d.scalars {
		if v.text == author {
			question += fmt.Sprintf(" %q %t", v.path, slices.Contains(names, v))
		}
	}
	if _, asked := f.probes[question]; !asked && len(f.probes) < mostProbes {
		f.probes[question] = f.probe(d, sub, names)
	}
	return f.probes[question]
}

// probe shows a receiver the original packet, with the new signer's name in some values.
func (f *Forger) probe(d *draft, sub substitution, names []*value) (found finding) {
	g, s := f.config.Graph, d.original
	receiver, from, exists := f.finalHop(s, sub.author)
	if !exists {
		return found
	}
	trial := f.newDraft(s)
	for _, v := range names {
		trial.scalars[slices.Index(d.scalars, v)].set(g.Name(sub.signer))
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
		if i := slices.IndexFunc(st.checked, asksSigner); i >= 0 {
			checked := string(st.checked[i].Message)
			found.believed = s.Kind != router.Route || slices.ContainsFunc(st.delivered, fromSource)
			found.renamed, found.located = renamings(sub.text, checked, g.Name(sub.author), g.Name(sub.signer))
		}
	}, func(keys.Proof) {})
	return found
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
