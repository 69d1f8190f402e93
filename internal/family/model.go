package family

import (
	"context"
	"errors"

	"byzlab/internal/base/yamldoc"
	"byzlab/internal/spec/shape"
	"byzlab/topologies"
)

// A ModelType measures a family's own solvers, where a run of packets would be too slow or beside the point.
type ModelType struct {
	Kind string
	// Fields are its keys beside kind and topology.
	Fields []shape.Field
	// Decode records any mistake in n. The graph is nil if the document has an error already.
	Decode func(n yamldoc.Node, g *topologies.Graph, seed uint64) Model
}

// A Model is one repetition at one point of a sweep.
type Model interface {
	Measure(ctx context.Context) (Metrics, error)
}

// Metrics are what a model measured, by name. Each is finite.
type Metrics map[string]float64

// ErrUnsuitable marks a seed whose network has nothing for the model to measure.
var ErrUnsuitable = errors.New("the network does not suit the model")
