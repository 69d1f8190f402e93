// Package br registers BR1–BR3 and their baselines. Their definitions say all that there is to say, as a user's would.
package br

import (
	"byzlab/internal/family"
	"byzlab/router"
	"byzlab/router/baseline"
	"byzlab/router/br"
)

// Family returns the protocols that acknowledge their messages.
func Family() family.Family {
	f := family.Family{Name: "br"}
	definitions := []router.Definition{baseline.Plain(), br.BR1(), br.BR2(), br.BR3(), br.ODSBR(), br.AKWK(), br.HK()}
	for _, d := range definitions {
		f.Protocols = append(f.Protocols, family.Define(d))
	}
	return f
}
