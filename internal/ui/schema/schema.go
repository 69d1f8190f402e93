// Package schema generates JSON Schemas of the files that users write, for editors.
//
// The types in files.go give the standard keys, and protocols and attacks describe
// their own. The readers know more than a schema can say, such as which
// keys go with which fault, so `validate` has the last word.
package schema

import (
	"reflect"
	"slices"

	"github.com/google/jsonschema-go/jsonschema"

	"byzlab/internal/family"
	"byzlab/internal/judge"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/spec/move"
	"byzlab/internal/spec/setting"
	"byzlab/internal/spec/shape"
	"byzlab/internal/study/campaign/model"
	"byzlab/internal/study/campaign/scenario"
	"byzlab/internal/study/campaign/worst"
	"byzlab/router"
	"byzlab/topologies"
)

// These types are placeholders for values that have more than one form. build defines the schema of each.
type (
	name               struct{}
	duration           struct{}
	probability        struct{}
	rate               struct{}
	ends               struct{}
	lateness           struct{}
	tamperedPart       struct{}
	concealment        struct{}
	names              struct{}
	plane              struct{}
	controlField       struct{}
	corruptedField     struct{}
	expectations       struct{}
	metricName         struct{}
	bound              struct{}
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
	fault              struct{}
	modelKind          struct{}
	sweptModel         struct{}
)

// A builder collects the schemas of the types that reflection alone cannot describe.
type builder struct {
	known map[reflect.Type]*jsonschema.Schema
	err   error
}

func define[T any](b *builder, s *jsonschema.Schema) { b.known[reflect.TypeFor[T]()] = s }

// of returns the schema of a type. It makes a new one each time, because schemas must not share subtrees.
func of[T any](b *builder) *jsonschema.Schema {
	s, err := jsonschema.For[T](&jsonschema.ForOptions{TypeSchemas: b.known})
	if err != nil {
		b.err = err
		return &jsonschema.Schema{}
	}
	return s
}

func oneOf[T any](b *builder, choices ...T) { define[T](b, shape.Enum(choices...)()) }

func either(forms ...*jsonschema.Schema) *jsonschema.Schema { return &jsonschema.Schema{AnyOf: forms} }

func oneOrMore[T any](b *builder) *jsonschema.Schema { return either(of[T](b), of[[]T](b)) }

func variants(kind experiment.FaultKind) *jsonschema.Schema {
	_, choices := kind.Variants()
	return shape.Enum(choices...)()
}

// metricNames allows the metrics of any protocol, and the names that a sweep gives to those of one flow.
func metricNames(profiles experiment.Profiles) *jsonschema.Schema {
	var names []string
	for _, profile := range profiles {
		p := profile.Protocol()
		for _, m := range p.Metrics() {
			names = append(names, m.Name)
		}
	}
	slices.Sort(names)
	ofFlow := &jsonschema.Schema{Type: "string", Pattern: `^flow_[0-9]+_round_trip_(mean|p50|p90|p99|max)$`}
	return either(shape.Enum(slices.Compact(names)...)(), ofFlow)
}

// controlFields allows a place in a control packet, and the name of any protocol's field.
func controlFields(b *builder, profiles experiment.Profiles) *jsonschema.Schema {
	var fields []string
	for _, profile := range profiles {
		if profile.JSON {
			return either(of[fieldPlace](b), shape.Name())
		}
		fields = append(fields, profile.ControlFields...)
	}
	if fields == nil {
		return of[fieldPlace](b)
	}
	slices.Sort(fields)
	return either(of[fieldPlace](b), shape.Enum(slices.Compact(fields)...)())
}

func build(catalog *family.Catalog) *builder {
	b := &builder{known: map[reflect.Type]*jsonschema.Schema{}}
	b.defineValues(catalog.Profiles())
	b.defineExperiment(catalog.Profiles())
	b.defineCampaign(catalog)
	return b
}

func (b *builder) defineValues(profiles experiment.Profiles) {
	oneOf(b, topologies.Kinds()...)
	define[topologies.Queueing](b, shape.Enum(topologies.QueueingNames()...)())
	oneOf(b, experiment.Placements()...)
	oneOf(b, experiment.SACK, experiment.TimersOnly)
	oneOf(b, profiles.FaultKinds()...)
	oneOf(b, profiles.Properties()...)
	oneOf(b, experiment.Both, experiment.Forward, experiment.Backward)
	oneOf(b, append(move.Packets(), router.Control)...)
	oneOf(b, append(move.Values(), move.IllShaped()...)...)
	oneOf(b, move.Actions()...)
	oneOf(b, move.Proofs()...)
	oneOf(b, move.Origins()...)
	oneOf(b, move.Fields()...)
	oneOf(b, judge.Causes()...)
	oneOf(b, scenario.Full, scenario.Core)
	oneOf(b, worst.Lowest, worst.Highest)
	define[name](b, shape.Name())
	define[duration](b, shape.Quantity())
	define[rate](b, shape.Quantity())
	define[probability](b, shape.Probability())
	define[ends](b, shape.Pair(shape.Name)())
	define[lateness](b, shape.Either(shape.Enum(move.Timings()...), shape.Quantity)())
	define[tamperedPart](b, variants(experiment.Tamper))
	define[concealment](b, variants(experiment.Cover))
	define[names](b, oneOrMore[name](b))
	define[plane](b, shape.Enum(expfile.DataPackets, expfile.ControlPackets)())
	define[controlField](b, controlFields(b, profiles))
	define[corruptedField](b, either(of[move.Field](b), of[controlField](b)))
}

func (b *builder) defineExperiment(profiles experiment.Profiles) {
	define[link](b, either(of[ends](b), of[linkSettings](b)))
	define[listedRouter](b, either(of[name](b), of[routerSettings](b)))
	define[routerChoice](b, either(of[name](b), of[relayPlace](b)))
	define[routerChoices](b, oneOrMore[routerChoice](b))
	define[linkChoice](b, either(of[ends](b), of[linkPlace](b)))

	define[metricName](b, metricNames(profiles))
	define[bound](b, shape.Either(shape.Number, shape.Quantity)())

	var verdicts []shape.Field
	required := experiment.Promise{Property: experiment.Requirements, Meaning: experiment.RequirementsMeaning}
	ending := experiment.Promise{Property: experiment.Termination, Meaning: experiment.TerminationMeaning}
	for _, promise := range append(profiles.Promises(), required, ending) {
		verdicts = append(verdicts, shape.Field{
			Key:   string(promise.Property),
			Help:  promise.Meaning,
			Shape: shape.Enum(experiment.Held, experiment.Violated, experiment.NotApplicable),
		})
	}
	define[expectations](b, shape.Object(verdicts...)())

	names := shape.Enum(profiles.Names()...)
	settings := []shape.Field{{Key: "name", Shape: names, Required: true}}
	anyFault := of[faultKeys](b)
	for _, profile := range profiles {
		p := profile.Protocol()
		settings = append(settings, setting.Describe(expfile.ProtocolSettings(&p, setting.Network{}))...)
		settings = append(settings, setting.Describe(setting.Options(profile.Options, &p.Options))...)
		for _, attack := range profile.Attacks {
			shape.Extend(anyFault, setting.Describe(attack.Keys(&experiment.Fault{}, &p))...)
		}
	}
	define[protocol](b, shape.Either(names, shape.Object(settings...))())
	define[fault](b, anyFault)
}

func (b *builder) defineCampaign(catalog *family.Catalog) {
	define[corruptDestination](b, shape.Either(shape.Bool, shape.Enum("always"))())
	define[faultList](b, oneOrMore[experiment.FaultKind](b))
	define[protocolList](b, oneOrMore[protocol](b))
	define[topologyList](b, oneOrMore[topology](b))
	define[expectedList](b, oneOrMore[expected](b))
	define[stageList](b, either(of[bool](b), oneOrMore[stage](b)))
	define[sweptFile](b, either(of[string](b), of[experimentFile](b)))
	define[grid](b, &jsonschema.Schema{Type: "object"})
	define[modelKind](b, shape.Enum(model.Kinds(catalog)...)())
	anyModel := of[modelKeys](b)
	for _, t := range model.Types(catalog) {
		shape.Extend(anyModel, t.Fields...)
	}
	define[sweptModel](b, anyModel)
}

func titled(s *jsonschema.Schema, kind string) *jsonschema.Schema {
	// Draft 7 is the latest that all editors know, and nothing here is newer.
	s.Schema = "http://json-schema.org/draft-07/schema#"
	s.Title = "byzlab " + kind
	return s
}

// Experiment returns the schema of an experiment that may name a catalog's protocols.
func Experiment(catalog *family.Catalog) (*jsonschema.Schema, error) {
	b := build(catalog)
	s := titled(of[experimentFile](b), "experiment")
	return s, b.err
}

// Campaign is Experiment for a campaign.
func Campaign(catalog *family.Catalog) (*jsonschema.Schema, error) {
	b := build(catalog)
	s := titled(of[campaignFile](b), "campaign")
	return s, b.err
}

// File returns the schema of a family's own kind of file.
func File(t family.FileType) *jsonschema.Schema { return titled(shape.Object(t.Fields...)(), t.Kind) }
