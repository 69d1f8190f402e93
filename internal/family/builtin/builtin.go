// Package builtin lists byzlab's own families of protocols.
package builtin

import (
	"sync"

	"byzlab/internal/family"
	"byzlab/internal/family/br"
	"byzlab/internal/family/die"
	"byzlab/internal/family/gtsr"
	"byzlab/internal/family/irpr"
	"byzlab/internal/family/osma"
)

// Catalog returns the built-in protocols.
func Catalog() *family.Catalog { return catalog() }

var catalog = sync.OnceValue(func() *family.Catalog {
	return family.NewCatalog(
		br.Family(),
		gtsr.Family(),
		irpr.Family(),
		osma.Family(),
		die.Family(),
	)
})
