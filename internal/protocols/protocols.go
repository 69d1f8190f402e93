// Package protocols lists the protocols that the binaries run.
package protocols

import (
	"fmt"
	"slices"

	"byzlab/internal/outside"
	"byzlab/internal/spec/experiment"
	"byzlab/router"
	"byzlab/router/baseline"
	"byzlab/router/br"
	"byzlab/router/die"
	"byzlab/router/gtsr"
	"byzlab/router/irpr"
	"byzlab/router/osma"
)

// A Set is the protocols that experiments can name.
type Set []router.Definition

// Builtin returns byzlab's own protocols.
func Builtin() Set {
	return slices.Concat(Set{baseline.Plain(), br.BR1(), br.BR2(), br.BR3(), br.ODSBR(), br.AKWK(), br.HK()},
		gtsr.Protocols(), irpr.Protocols(), osma.Protocols(), die.Protocols())
}

// With returns the built-in protocols and a user's.
func With(own ...router.Definition) (Set, error) {
	s := Builtin()
	for _, d := range own {
		if slices.Contains(s.Names(), d.Name) {
			return nil, fmt.Errorf("there are two protocols named %q; rename one", d.Name)
		}
		adopted, err := outside.Adopt(d)
		if err != nil {
			return nil, err
		}
		s = append(s, adopted)
	}
	return s, nil
}

// Default returns a protocol with its default settings.
func (s Set) Default(name string) experiment.Protocol {
	d, err := s.Find(name)
	if err != nil || slices.Contains(Builtin().Names(), name) {
		return experiment.NewProtocol(name)
	}
	p := experiment.NewOutside(name, d.Claims, d.Parameters)
	p.Opaque = outside.Opaque(d)
	return p
}

// Names lists the protocols.
func (s Set) Names() []string {
	names := make([]string, len(s))
	for i, d := range s {
		names[i] = d.Name
	}
	return names
}

// Find returns the protocol with a name.
func (s Set) Find(name string) (router.Definition, error) {
	for _, d := range s {
		if d.Name == name {
			return d, nil
		}
	}
	return router.Definition{}, fmt.Errorf("this binary has no protocol %q; a protocol of your own must be passed to both lab.Main and daemon.Main", name)
}
