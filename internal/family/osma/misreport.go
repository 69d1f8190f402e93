package osma

import (
	"encoding/json"

	"byzlab/faults"
	"byzlab/internal/base/units"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/family"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/setting"
	"byzlab/internal/spec/shape"
	"byzlab/router"
)

// misreport has a relay lie about its type. Its options are the factors cost and bandwidth, and function, which is a
// whole cost function as JSON.
func misreport() family.Attack {
	return family.Attack{
		Attack: experiment.Attack{
			Kind:     "misreport",
			Defaults: router.Values{"cost": factor(1.5), "bandwidth": factor(1)},
			Settings: misreportSettings,
		},
		Behaviour: func(_ router.Config, options router.Values) faults.Behaviour {
			return faults.Misreport(declaredFunction(options), options.Number("cost"), options.Number("bandwidth"))
		},
	}
}

func factor(value float64) router.Value { return router.Value{Type: router.NumberType, Number: value} }

// declaredFunction returns nil if the relay keeps its own.
func declaredFunction(options router.Values) (f *router.CostFunction) {
	if json.Unmarshal([]byte(options["function"].Word), &f) != nil {
		return nil
	}
	return f
}

func misreportSettings(f *experiment.Fault, p *experiment.Protocol) []setting.Setting {
	costGiven := false
	readFactor := func(n yamldoc.Node, name string, least float64) {
		var value float64
		yamldoc.Read(n, &value, units.NumberWithin(least, 1e6))
		f.Options = setting.With(f.Options, name, factor(value))
	}
	cost := setting.Setting{
		Field: shape.Field{
			Key: "cost", Help: "For misreport: a factor, or a whole function.",
			Shape: shape.Either(shape.Number, costShape()),
		},
		Read: func(n yamldoc.Node) {
			costGiven = true
			if n.IsMapping() {
				readFunction(n, f, p.Market)
			} else {
				readFactor(n, "cost", 1e-6)
			}
		},
		Format: func() string {
			if function := declaredFunction(f.Options); function != nil {
				return formatCost(*function)
			}
			return setting.FormatValue(f.Options["cost"])
		},
	}
	bandwidth := setting.Setting{
		Field: shape.Field{Key: "bandwidth", Help: "For misreport: a factor.", Shape: shape.Number},
		Read: func(n yamldoc.Node) {
			readFactor(n, "bandwidth", 0)
			if !costGiven { // a relay that lies about its bandwidth alone tells the truth about its cost
				f.Options = setting.With(f.Options, "cost", factor(1))
			}
		},
		Format: func() string { return setting.FormatValue(f.Options["bandwidth"]) },
	}
	return []setting.Setting{cost, bandwidth}
}

// readFunction checks that the function suits each of the fault's routers.
func readFunction(n yamldoc.Node, f *experiment.Fault, market router.Market) {
	for _, id := range f.Routers {
		offer := market.OfferOf(id)
		offer.Cost = readCost(n, offer.Capacity)
		checkOffer(n, offer)
		text, _ := json.Marshal(offer.Cost) // the numbers of a file are finite
		f.Options = setting.With(f.Options, "function", router.Value{Type: router.WordType, Word: string(text)})
	}
	f.Options = setting.With(f.Options, "cost", factor(1))
}
