// Package schema generates JSON Schemas of the files that users write, for editors.
//
// The types in files.go give the keys, and the choices come from the packages
// that define them. The readers know more than a schema can say, such as which
// keys go with which fault, so `validate` has the last word.
package schema

import (
	"fmt"
	"reflect"

	"github.com/google/jsonschema-go/jsonschema"

	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/move"
	"byzlab/internal/study/campaign/model"
	"byzlab/internal/study/campaign/scenario"
	"byzlab/keys"
	"byzlab/router"
	"byzlab/router/die"
	"byzlab/topologies"
)

// These stand for values that have more than one form. build says which.
type (
	name               struct{}
	duration           struct{}
	probability        struct{}
	rate               struct{}
	ends               struct{}
	lateness           struct{}
	protocolName       struct{}
	claim              struct{}
	parameters         struct{}
	disjointness       struct{}
	chooser            struct{}
	solver             struct{}
	tamperedPart       struct{}
	concealment        struct{}
	claimedCost        struct{}
	expectations       struct{}
	link               struct{}
	listedRouter       struct{}
	protocol           struct{}
	routerChoice       struct{}
	routerChoices      struct{}
	linkChoice         struct{}
	corruptDestination struct{}
	faultList          struct{}
	protocolList       struct{}
	topologyList       struct{}
	expectedList       struct{}
	stageList          struct{}
	sweptFile          struct{}
	grid               struct{}
	routing            struct{}
)

type builder struct {
	known map[reflect.Type]*jsonschema.Schema
	err   error
}

func define[T any](b *builder, s *jsonschema.Schema) { b.known[reflect.TypeFor[T]()] = s }

// of returns a new schema each time, as a schema is a tree.
func of[T any](b *builder) *jsonschema.Schema {
	s, err := jsonschema.For[T](&jsonschema.ForOptions{TypeSchemas: b.known})
	if err != nil {
		b.err, s = err, &jsonschema.Schema{}
	}
	return s
}

func enum[T any](choices ...T) *jsonschema.Schema {
	s := &jsonschema.Schema{Type: "string"}
	for _, choice := range choices {
		s.Enum = append(s.Enum, fmt.Sprint(choice))
	}
	return s
}

func oneOf[T any](b *builder, choices ...T) { define[T](b, enum(choices...)) }

func either(forms ...*jsonschema.Schema) *jsonschema.Schema { return &jsonschema.Schema{AnyOf: forms} }

func oneOrMore[T any](b *builder) *jsonschema.Schema { return either(of[T](b), of[[]T](b)) }

// quantity is a number with a unit, or 0.
func quantity() *jsonschema.Schema {
	return either(&jsonschema.Schema{Type: "string", Pattern: `^\s*[0-9.]`}, &jsonschema.Schema{Type: "number", Maximum: new(0.0)})
}

func variants(kind experiment.FaultKind) *jsonschema.Schema {
	_, choices := kind.Variants()
	return enum(choices...)
}

func build(protocols []string) *builder {
	b := &builder{known: map[reflect.Type]*jsonschema.Schema{}}
	oneOf(b, topologies.Kinds()...)
	oneOf(b, keys.Schemes()...)
	oneOf(b, router.CostKinds()...)
	oneOf(b, router.ShortestPaths, router.DisjointPaths, router.GamePaths)
	oneOf(b, router.LinkAttack, router.NodeAttack, router.MixedAttack)
	oneOf(b, experiment.SACK, experiment.TimersOnly)
	oneOf(b, experiment.FaultKinds()...)
	oneOf(b, experiment.Properties()...)
	oneOf(b, experiment.Both, experiment.Forward, experiment.Backward)
	oneOf(b, move.Packets()...)
	oneOf(b, move.Actions()...)
	oneOf(b, move.Fields()...)
	oneOf(b, model.Kinds()...)
	oneOf(b, die.Routings()...)
	oneOf(b, check.Causes()...)
	oneOf(b, scenario.Full, scenario.Core)

	define[name](b, &jsonschema.Schema{Types: []string{"string", "number", "boolean", "null"}})
	define[duration](b, quantity())
	define[rate](b, quantity())
	define[probability](b, either(&jsonschema.Schema{Type: "string", Pattern: `^\s*[0-9.]`}, &jsonschema.Schema{Type: "number", Minimum: new(0.0), Maximum: new(1.0)}))
	define[ends](b, of[[2]name](b))
	define[lateness](b, either(enum(move.Timings()...), quantity()))
	define[protocolName](b, enum(protocols...))
	define[claim](b, enum(experiment.Properties()[:4]...))
	define[parameters](b, of[map[string]float64](b))
	define[disjointness](b, enum("link", "node"))
	define[chooser](b, enum("source", "per-hop"))
	define[solver](b, enum("distributed", "central"))
	define[tamperedPart](b, variants(experiment.Tamper))
	define[concealment](b, variants(experiment.Cover))
	define[claimedCost](b, either(of[float64](b), of[costFunction](b)))
	define[expectations](b, &jsonschema.Schema{
		Type: "object", PropertyNames: enum(experiment.Properties()...), Properties: map[string]*jsonschema.Schema{},
	})
	for _, p := range experiment.Properties() {
		b.known[reflect.TypeFor[expectations]()].Properties[string(p)] = enum(experiment.Held, experiment.Violated, experiment.NotApplicable)
	}
	define[link](b, either(of[ends](b), of[linkSettings](b)))
	define[listedRouter](b, either(of[name](b), of[routerSettings](b)))
	define[protocol](b, either(of[protocolName](b), of[protocolSettings](b)))
	define[routerChoice](b, either(of[name](b), of[relayPlace](b)))
	define[routerChoices](b, oneOrMore[routerChoice](b))
	define[linkChoice](b, either(of[ends](b), of[linkPlace](b)))

	define[corruptDestination](b, either(of[bool](b), enum("always")))
	define[faultList](b, oneOrMore[experiment.FaultKind](b))
	define[protocolList](b, oneOrMore[protocol](b))
	define[topologyList](b, oneOrMore[topology](b))
	define[expectedList](b, oneOrMore[expected](b))
	define[stageList](b, either(of[bool](b), oneOrMore[stage](b)))
	define[sweptFile](b, either(of[string](b), of[experimentFile](b)))
	define[routing](b, either(of[die.Routing](b), of[routingSettings](b)))
	define[grid](b, &jsonschema.Schema{Type: "object"})
	return b
}

func root[T any](title string, protocols []string) (*jsonschema.Schema, error) {
	b := build(protocols)
	s := of[T](b)
	// Draft 7 is the latest that editors all know, and nothing here is newer.
	s.Schema, s.Title = "http://json-schema.org/draft-07/schema#", title
	return s, b.err
}

// Experiment returns the schema of an experiment that may name some protocols.
func Experiment(protocols []string) (*jsonschema.Schema, error) {
	return root[experimentFile]("byzlab experiment", protocols)
}

// Campaign is Experiment for a campaign.
func Campaign(protocols []string) (*jsonschema.Schema, error) {
	return root[campaignFile]("byzlab campaign", protocols)
}

// Market is Experiment for a market.
func Market(protocols []string) (*jsonschema.Schema, error) {
	return root[marketFile]("byzlab market", protocols)
}
