package die

import (
	"math"

	"byzlab/router"
	"byzlab/router/internal/wire"
)

// editAdvertisement lets a fault change an advertisement, its own or another router's. None is signed.
func editAdvertisement(c router.Config, ad []byte, e router.Editor) []byte {
	var edited wire.Fields
	r := wire.NewReader(ad)
	number := func(field string, most uint64) {
		edited = edited.Number(e.Number(field, r.Number(0, math.MaxUint64), most))
	}
	number("origin", uint64(len(c.Graph.Routers())-1))
	number("epoch", math.MaxUint64)
	number("sequence", math.MaxUint64)
	number("age", uint64(c.LinkState.Lifetime-1)) // an older one would not be stored
	for r.More() {
		edited = edited.Float(e.Real("load", r.Float(0, maxConnections), maxConnections))
	}
	if !r.Done() {
		return ad
	}
	return edited
}
