package gtsr

import (
	"math"

	"byzlab/router"
	"byzlab/router/internal/wire"
	"byzlab/topologies"
)

// editVector lets a fault change a distance vector. The hop MAC is its only proof.
func editVector(c router.Config, vector []byte, e router.Editor) []byte {
	var edited wire.Fields
	r := wire.NewReader(vector)
	for r.More() {
		destination := r.Number(0, topologies.MaxRouters)
		cost := r.Float(0, math.Inf(1))
		edited = edited.Number(e.Number("destination", destination, uint64(len(c.Graph.Routers())-1)))
		edited = edited.Float(e.Real("cost", cost, math.Inf(1)))
	}
	if !r.Done() {
		return vector
	}
	return edited
}
