// Package protocols lists the protocols that the binaries run.
package protocols

import (
	"fmt"
	"slices"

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
	return router.Definition{}, fmt.Errorf("this binary has no protocol %q", name)
}
