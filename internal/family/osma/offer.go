package osma

import (
	"slices"

	"byzlab/internal/base/units"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/spec/setting"
	"byzlab/internal/spec/shape"
	"byzlab/router"
)

var offerKeys = []string{"capacity", "available", "cost"}

func offerFields() []shape.Field {
	return []shape.Field{
		{Key: "capacity", Shape: shape.Number},
		{Key: "available", Shape: shape.Number, Help: "The part of the capacity that is not in use. Default: all."},
		{Key: "cost", Shape: costShape(), Help: "The cost of one more unit, as a rising function of the units in use."},
	}
}

func costShape() shape.Shape {
	return shape.Object(
		shape.Field{Key: "kind", Shape: shape.Enum(router.CostKinds()...), Required: true},
		shape.Field{Key: "coefficients", Shape: shape.List(shape.Number)},
		shape.Field{Key: "points", Shape: shape.List(shape.Pair(shape.Number)), Help: "For piecewise-linear."})
}

// readOffer takes what is not given from another offer, except that a new capacity is all available.
func readOffer(n yamldoc.Node, o router.Offer) router.Offer {
	if capacity := n.Get("capacity"); capacity.Present() {
		yamldoc.Read(capacity, &o.Capacity, setting.ParseAmount)
		o.Available = o.Capacity
	}
	yamldoc.Read(n.Get("available"), &o.Available, units.NumberWithin(0, o.Capacity))
	place := n
	if cost := n.Get("cost"); cost.Present() {
		place = cost
		o.Cost = readCost(cost, o.Capacity)
	}
	checkOffer(place, o)
	return o
}

func checkOffer(place yamldoc.Node, o router.Offer) {
	if err := o.Check(); err != nil {
		place.Failf("%v", err)
	} else if c := o.Cost; c.Kind == router.Reciprocal && c.Coefficients[1] < o.Capacity {
		place.Failf("the cost a / (b − x) does not rise past x = b; make b at least the capacity")
	}
}

func readCost(n yamldoc.Node, capacity float64) (f router.CostFunction) {
	n.Keys("kind", "coefficients", "points")
	yamldoc.Read(n.Get("kind").Required(), &f.Kind, yamldoc.OneOf(router.CostKinds()...))
	if f.Kind != router.Piecewise {
		f.Coefficients = readNumbers(n.Keys("kind", "coefficients").Get("coefficients").Required())
		if f.Kind == router.Reciprocal && len(f.Coefficients) == 1 {
			f.Coefficients = append(f.Coefficients, capacity)
		}
		return f
	}
	for _, point := range n.Keys("kind", "points").Get("points").Required().Items() {
		f.Coefficients = append(f.Coefficients, readNumbers(point)...)
		if len(point.Items()) != 2 {
			point.Failf("a point is a list of two numbers, like [0, 1]")
		}
	}
	return f
}

func readNumbers(list yamldoc.Node) (numbers []float64) {
	for _, item := range list.Items() {
		var number float64
		yamldoc.Read(item, &number, units.ParseNumber)
		numbers = append(numbers, number)
	}
	return numbers
}

func formatOffer(o router.Offer) (out setting.Fields) {
	out.Add("capacity", setting.FormatNumber(o.Capacity))
	out.Add("available", setting.FormatNumber(o.Available))
	out.Add("cost", formatCost(o.Cost))
	return out
}

func formatCost(f router.CostFunction) string {
	var numbers, points []string
	for _, c := range f.Coefficients {
		numbers = append(numbers, setting.FormatNumber(c))
	}
	for point := range slices.Chunk(numbers, 2) {
		points = append(points, setting.FormatList(point))
	}
	cost := setting.Fields{"kind: " + string(f.Kind)}
	cost.AddIf(f.Kind != router.Piecewise, "coefficients", setting.FormatList(numbers))
	cost.AddIf(f.Kind == router.Piecewise, "points", setting.FormatList(points))
	return cost.String()
}
