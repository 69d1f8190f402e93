package check

import (
	"slices"

	"byzlab/topologies"
)

// A Cause says what kind of trouble lay behind a violation. A campaign tells violations apart by it.
type Cause string

// The causes. The first that fits is given.
const (
	Framing           Cause = "framing"     // a router signed a false accusation of its successor
	FaultyDestination Cause = "destination" // the destination deviated
	Coalition         Cause = "coalition"   // two or more routers deviated
	OneRouter         Cause = "one-router"
	FailedLink        Cause = "link"
	Crash             Cause = "crash"    // a router of the path was down, or had been
	NoFault           Cause = "no-fault" // nothing was done to the attempts concerned
)

// Causes lists the causes.
func Causes() []Cause {
	return []Cause{Framing, FaultyDestination, Coalition, OneRouter, FailedLink, Crash, NoFault}
}

// addBecause is add for a finding with a cause. It keeps the first of each cause, however many came before.
func (e *Evidence) addBecause(cause Cause, finding func() Finding) {
	if e.Count++; e.Count <= findingsKept || !slices.ContainsFunc(e.Findings, func(f Finding) bool { return f.Cause == cause }) {
		f := finding()
		f.Cause = cause
		e.Findings = append(e.Findings, f)
	}
}

func (c *Checker) causeOf(attempts ...*attempt) Cause {
	var deviants []topologies.ID
	var failedLink, crash bool
	for _, a := range attempts {
		if slices.Contains(a.deviants, a.id.Destination) {
			return FaultyDestination
		}
		for _, id := range a.deviants {
			deviants = appendNew(deviants, id)
		}
		failedLink = failedLink || len(a.failedLinks) > 0
		crash = crash || slices.ContainsFunc(a.path, func(id topologies.ID) bool { return c.wasDown(id, 0, c.deadline(a)) })
	}
	switch {
	case len(deviants) > 1:
		return Coalition
	case len(deviants) == 1:
		return OneRouter
	case failedLink:
		return FailedLink
	case crash:
		return Crash
	}
	return NoFault
}

func (c *Checker) causeOfFalse(made *accusation) Cause {
	if slices.ContainsFunc(made.evidence, func(a *attempt) bool { return slices.Contains(a.framers, made.near) }) {
		return Framing
	}
	return c.causeOf(made.evidence...)
}
