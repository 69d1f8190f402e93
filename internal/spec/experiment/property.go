package experiment

import (
	"maps"
	"slices"

	"byzlab/router"
)

// A Property is something that a protocol promises.
type Property string

// The standard properties. Every run has a verdict on each.
const (
	Liveness  Property = "liveness"
	Safety    Property = "safety"
	Detection Property = "detection"
	Accuracy  Property = "accuracy"
)

// Termination is the property that no router keeps a run from ending. A run has a verdict on it only if one did.
const Termination Property = "termination"

// TerminationMeaning is what Termination means to a reader.
const TerminationMeaning = "No router hangs, sends packets or sets timers without end, or has its program fail."

// A Promise is a property, and what it means to a reader who has not seen the papers.
type Promise struct {
	Property Property
	Meaning  string
}

// StandardPromises lists the standard properties, in the order in which they are reported.
func StandardPromises() []Promise {
	return []Promise{
		{Liveness, "Every message arrives in time, as long as some path of honest routers is left."},
		{Safety, "Nothing arrives that was changed, repeated or never sent."},
		{Detection, "When a path keeps failing, the source blames a part of it."},
		{Accuracy, "Only the guilty are blamed: a link that failed, or one with a router that misbehaved."},
	}
}

// StandardProperties is StandardPromises without the meanings.
func StandardProperties() []Property { return []Property{Liveness, Safety, Detection, Accuracy} }

// ClaimFlags returns the field of some claims for each standard property.
func ClaimFlags(c *router.Claims) map[Property]*bool {
	return map[Property]*bool{Liveness: &c.Liveness, Safety: &c.Safety, Detection: &c.Detection, Accuracy: &c.Accuracy}
}

// Properties lists what a run may have a verdict on or an expectation of, in the order in which they are reported.
func (s *Script) Properties() []Property {
	all := s.Protocol.Properties()
	if s.Require != nil {
		all = append(all, Requirements)
	}
	for _, p := range append(slices.Sorted(maps.Keys(s.Expect)), Termination) {
		if !slices.Contains(all, p) {
			all = append(all, p)
		}
	}
	return all
}

// A Verdict says whether a property held in a run.
type Verdict string

// The verdicts.
const (
	Held          Verdict = "held"
	Violated      Verdict = "violated"
	Inconclusive  Verdict = "inconclusive"
	NotApplicable Verdict = "not-applicable"
)
