package jsonforge

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"byzlab/internal/base/jsontext"
	"byzlab/internal/node/program"
	"byzlab/router"
	"byzlab/topologies"
)

// This file makes in a packet's JSON the changes that a fault has made in its label.

// rewrite returns a packet with p's fields in place of its own. It returns nil if the packet is not JSON.
func (f *Forger) rewrite(s *sample, p *router.Packet) *draft {
	d := f.newDraft(s)
	if d == nil {
		return nil
	}
	d.label = *p
	old := &s.Packet
	if sameLabel(old, p) {
		return d
	}
	f.rewriteRouters(d, old, p)
	rewriteID(d, idOf(old), idOf(p))
	rewriteNumber(d, epochKey, old.Attempt.Epoch, p.Attempt.Epoch)
	if p.Kind == router.Route || !f.copyFromRoute(d, old.Attempt, p.Attempt) {
		rewriteNumber(d, sequenceKey, old.Attempt.Sequence, p.Attempt.Sequence)
	}
	if p.Kind == router.Route && !bytes.Equal(old.Payload, p.Payload) {
		d.setPayload(asPayload(d.payload, p.Payload))
	}
	return d
}

func sameLabel(p, q *router.Packet) bool {
	return p.Attempt == q.Attempt && p.Message == q.Message && p.Mode == q.Mode && slices.Equal(p.Path, q.Path) &&
		bytes.Equal(p.Payload, q.Payload) && (p.Kind == router.Route || p.Author == q.Author)
}

// formatID keeps an id's numbers within what every language reads exactly.
func formatID(id router.MessageID) string {
	id.Epoch = min(id.Epoch, jsontext.MaxWhole)
	id.Number = min(id.Number, jsontext.MaxWhole)
	return program.FormatID(id)
}

// rewriteID also finds an id that is part of a longer string.
func rewriteID(d *draft, old, id router.MessageID) {
	was, is := formatID(old), formatID(id)
	for _, v := range d.scalars {
		if v.kind != jsontext.String || was == is {
			continue
		}
		var splices []splice
		for _, at := range newSearch(v.text).take(was) {
			splices = append(splices, splice{at, at + len(was), is})
		}
		if splices != nil {
			v.set(applySplices(v.text, splices))
		}
	}
}

// A number cannot be told by its value, as a first attempt has a 1 for nearly everything. These are its usual keys.
var (
	epochKey    = regexp.MustCompile(`(?i)epoch|incarnation|boot`)
	sequenceKey = regexp.MustCompile(`(?i)seq|attempt|nonce|serial|^(n|no|num|number|try|counter)$`)
)

// rewriteNumber moves the whole numbers under some keys as far as the label's has moved, since a protocol may count
// from another start.
func rewriteNumber(d *draft, key *regexp.Regexp, old, number uint64) {
	step := int64(min(number, jsontext.MaxWhole)) - int64(min(old, jsontext.MaxWhole))
	for _, v := range d.scalars {
		if was, whole := wholeNumber(v); whole && step != 0 && key.MatchString(v.key()) {
			v.set(strconv.FormatInt(max(0, min(was+step, jsontext.MaxWhole)), 10))
		}
	}
}

func wholeNumber(v *value) (int64, bool) {
	n, err := strconv.ParseInt(v.text, 10, 54)
	return n, err == nil && v.kind == jsontext.Number
}

// copyFromRoute turns an answer to one attempt into an answer to another. Whatever it repeats of the first's ROUTE is
// taken from the second's, however the protocol names its attempts. It reports false if it lacks either ROUTE.
func (f *Forger) copyFromRoute(d *draft, old, attempt router.Attempt) bool {
	before, after := f.routeValues(old), f.routeValues(attempt)
	if before == nil || after == nil {
		return false
	}
	for _, v := range d.scalars {
		if v.changed() || isRouter(f.config.Graph, v) {
			continue
		}
		if source := repeated(v, before); source != nil {
			if i := slices.IndexFunc(after, samePlace(source)); i >= 0 {
				v.set(after[i].text)
			}
		}
	}
	return true
}

// routeValues returns the scalars of an attempt's ROUTE, or nil.
func (f *Forger) routeValues(a router.Attempt) []*value {
	for _, outbound := range []bool{false, true} {
		if s := f.seen.route(a, outbound); s != nil && f.read(s) != nil {
			return s.root.scalars()
		}
	}
	return nil
}

// repeated returns the one of some values that v repeats, or nil. One under the same key is the likeliest.
func repeated(v *value, among []*value) (found *value) {
	for _, w := range among {
		switch {
		case w.kind != v.kind || w.text != v.text:
		case w.key() == v.key():
			return w
		case found == nil || sequenceKey.MatchString(w.key()):
			found = w
		}
	}
	return found
}

func samePlace(v *value) func(*value) bool {
	return func(w *value) bool { return w.kind == v.kind && slices.Equal(w.path, v.path) }
}

// rewriteRouters changes the path, and the names of the ends, the author and the router that it accuses.
func (f *Forger) rewriteRouters(d *draft, old, p *router.Packet) {
	g := f.config.Graph
	renamed := map[string]string{}
	rename := func(was, is topologies.ID) {
		if g.Has(was) && g.Has(is) && was != is {
			renamed[g.Name(was)] = g.Name(is)
		}
	}
	rename(old.Attempt.Source, p.Attempt.Source)
	rename(old.Attempt.Destination, p.Attempt.Destination)
	if p.Kind == router.Suspect || p.Kind == router.Receipt {
		rename(authorOf(old), authorOf(p))
		if p.Author >= 0 && p.Author < p.Path.Hops() && old.Author < old.Path.Hops() {
			rename(old.Path[old.Author+1], p.Path[p.Author+1])
		}
	}
	paths := map[*value]bool{}
	for _, v := range d.root.all() {
		if isRouterList(g, v) {
			paths[v] = f.rewritePath(v, old, p)
		}
		if name, found := renamed[v.text]; found && v.kind == jsontext.String && !paths[v.parent] {
			v.set(name)
		}
	}
}

// rewritePath changes a list of routers if it is the label's path, or a part that begins or ends at this router.
// It reports whether it is.
func (f *Forger) rewritePath(list *value, old, p *router.Packet) bool {
	listed := list.texts()
	was, is := f.readings(old), f.readings(p)
	for i := range min(len(was), len(is)) {
		if !slices.Equal(listed, was[i]) {
			continue
		}
		if len(is[i]) > 0 {
			list.setTexts(is[i])
		}
		return true
	}
	return false
}

// readings lists the ways in which a packet may give its label's path. In an answer, a part of the path is more likely
// an accused link.
func (f *Forger) readings(p *router.Packet) [][]string {
	var names []string
	for _, id := range p.Path {
		if !f.config.Graph.Has(id) {
			return nil
		}
		names = append(names, f.config.Graph.Name(id))
	}
	backwards := slices.Clone(names)
	slices.Reverse(backwards)
	ways := [][]string{names, backwards}
	if at := p.Path.Index(f.config.Self); at >= 0 && p.Kind == router.Route {
		ways = append(ways, names[:at+1], names[:at], names[at:], names[at+1:])
	}
	return ways
}

// A splice puts other text in place of that from start to end.
type splice struct {
	start, end int
	with       string
}

// applySplices takes splices that do not overlap.
func applySplices(text string, splices []splice) string {
	slices.SortFunc(splices, func(a, b splice) int { return a.start - b.start })
	var result strings.Builder
	done := 0
	for _, s := range splices {
		result.WriteString(text[done:s.start])
		result.WriteString(s.with)
		done = s.end
	}
	return result.String() + text[done:]
}
