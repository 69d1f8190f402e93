// Package model measures the protocols' own code where a run of packets would
// be too slow or beside the point. A sweep may have a model in place of an experiment.
package model

import (
	"context"
	"errors"

	"byzlab/internal/base/yamldoc"
	"byzlab/internal/protocols"
	"byzlab/internal/spec/expfile"
	"byzlab/topologies"
)

// A Kind names a model.
type Kind string

// The kinds.
const (
	Paths       Kind = "paths"
	Market      Kind = "market"
	Connections Kind = "connections"
	Handling    Kind = "handling"
)

// Kinds lists the kinds.
func Kinds() []Kind { return []Kind{Paths, Market, Connections, Handling} }

// Metrics are what a model measured, by name. Each is finite.
type Metrics map[string]float64

// A Model is one repetition at one point of a sweep.
type Model interface {
	Measure(ctx context.Context, set protocols.Set) (Metrics, error)
}

// Decode reads a model. The offset is added to its seed, which is 1.
func Decode(n yamldoc.Node, known expfile.Protocols, offset uint64) (Kind, Model, error) {
	var kind Kind
	var m Model
	yamldoc.Read(n.Get("kind").Required(), &kind, yamldoc.OneOf(Kinds()...))
	switch seed := 1 + offset; kind {
	case Paths:
		m = decodePaths(n, seed)
	case Market:
		m = decodeMarket(n, seed)
	case Connections:
		m = decodeConnections(n, seed)
	case Handling:
		m = decodeHandling(n, known, offset)
	}
	return kind, m, n.Err()
}

// ErrUnsuitable marks a seed whose network has nothing for the model to measure.
var ErrUnsuitable = errors.New("the network does not suit the model")

// network returns nil if the document has an error.
func network(model yamldoc.Node, seed uint64) *topologies.Graph {
	n := model.Get("topology").Required()
	if n.Err() != nil {
		return nil
	}
	_, file := expfile.DecodeTopology(n, seed)
	if n.Err() == nil && (file.Graph.Components() > 1 || len(file.Graph.Links()) == 0) {
		n.Failf("a model joins any two routers, so this must be one connected network of two or more")
	}
	if n.Err() != nil {
		return nil
	}
	return file.Graph
}
