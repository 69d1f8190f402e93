// Package outside fits a user's protocol into the testbed.
//
// The trace and the faults must know which attempt a packet belongs to, but
// cannot read it. So each packet travels in an envelope, labelled after what
// caused it: an attempt at the source, a packet with a label, or a timer that
// was set under one. The protocol never sees an envelope.
//
//	protocol ⇄ guard ⇄ labeller ⇄ faults ⇄ links
//
// A label is a guess where one packet serves several attempts. The checker
// therefore condemns nobody on the strength of one.
package outside

import (
	"errors"
	"fmt"
	"regexp"

	"byzlab/internal/spec/experiment"
	"byzlab/router"
	"byzlab/topologies"
)

// Adopt checks a definition, and returns one that any backend can run.
func Adopt(d router.Definition) (router.Definition, error) {
	if err := validate(d); err != nil {
		return d, fmt.Errorf("protocol %q: %w", d.Name, err)
	}
	inner, labelled := d.New, d.Codec == nil
	reports := d.ReportsAttempts || d.Claims.Detection || !labelled
	if labelled {
		d.Codec = envelope{d.Claims, d.Forger}
	}
	d.New = func(c router.Config) router.Protocol {
		p := &guard{Protocol: inner(c), config: c, claims: d.Claims, reports: reports, latest: map[topologies.ID]uint64{}}
		if labelled {
			return &labeller{guard: p, timers: map[router.Timer]label{}}
		}
		return p
	}
	return d, nil
}

// Opaque reports whether faults can neither make nor change the packets of an adopted protocol.
func Opaque(d router.Definition) bool {
	_, labelled := d.Codec.(envelope)
	return labelled && d.Forger == nil
}

var parameterName = regexp.MustCompile(`^[a-z][a-z0-9_]*$`)

func validate(d router.Definition) error {
	c := d.Claims
	for name, value := range d.Parameters {
		if !parameterName.MatchString(name) || value-value != 0 {
			return fmt.Errorf("the parameter %q needs a name of a–z, digits and _, and a finite value", name)
		}
	}
	switch {
	case !experiment.OutsideName.MatchString(d.Name):
		return errors.New("its Name must start with a letter, and have at most 40 of a–z, digits and -")
	case d.New == nil:
		return errors.New("it needs New")
	case !c.Liveness && !c.Safety && !c.Detection && !c.Accuracy:
		return errors.New("its Claims name no property, so nothing would be checked")
	case min(c.Rounds, c.DeltasPerHop, c.SigningsPerHop) < 0, max(c.Rounds, c.DeltasPerHop, c.SigningsPerHop) > experiment.MaxClaim:
		return fmt.Errorf("the numbers in its Claims must be from 0 to %d", experiment.MaxClaim)
	case d.Codec != nil && d.Forger != nil:
		return errors.New("a Codec does all that a Forger does; give one of them")
	}
	return nil
}
