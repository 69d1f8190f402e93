// Package protocols lists the protocols that the binaries run.
package protocols

import (
	"fmt"

	"byzlab/router"
	"byzlab/router/baseline"
	"byzlab/router/br"
)

// A Set is the protocols that experiments can name.
type Set []router.Definition

// Builtin returns byzlab's own protocols.
func Builtin() Set { return Set{baseline.Plain(), br.BR1(), br.BR2(), br.BR3()} }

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
