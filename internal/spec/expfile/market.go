package expfile

import (
	"slices"
	"strings"

	"byzlab/internal/base/input"
	"byzlab/internal/base/units"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/spec/experiment"
	"byzlab/router"
)

// A Market is a file for `plan osma`: one request, with no network.
type Market struct {
	Demand, Reserve float64
	// Relays and Offers are by path, and then along it.
	Relays [][]string
	Offers [][]router.Offer
}

// ReadMarket reads a market file.
func ReadMarket(path string) (Market, error) {
	text, err := input.ReadText(path)
	if err != nil {
		return Market{}, err
	}
	return ParseMarket(path, text)
}

// ParseMarket is ReadMarket for text that is already in memory.
func ParseMarket(path string, text []byte) (Market, error) {
	root, err := yamldoc.Parse(path, text)
	if err != nil {
		return Market{}, err
	}
	yamldoc.Read(root.Get("version"), new(int), yamldoc.Version(version))
	root.Keys("version", "demand", "reserve", "paths")
	m, seen := Market{Reserve: experiment.NewProtocol("osma").Market.Reserve}, map[string]bool{}
	yamldoc.Read(root.Get("demand").Required(), &m.Demand, amount)
	yamldoc.Read(root.Get("reserve"), &m.Reserve, amount)
	paths := root.Get("paths").Required().Items()
	if len(paths) < 2 {
		root.Get("paths").Failf("OSMA needs at least two node-disjoint paths, so that each has a rival to be priced against")
	}
	for _, p := range paths {
		var relays []string
		var offers []router.Offer
		for _, n := range p.Items() {
			name := n.Keys(append([]string{"router"}, offerKeys...)...).Get("router").Required()
			if seen[name.Text()] {
				name.Failf("router %q is listed twice, but the paths must be node-disjoint", name.Text())
			}
			seen[name.Text()] = true
			n.Get("capacity").Required()
			n.Get("cost").Required()
			relays, offers = append(relays, name.Text()), append(offers, readOffer(n, router.Offer{}))
		}
		if relays == nil {
			p.Failf("a path needs at least one relay")
		}
		m.Relays, m.Offers = append(m.Relays, relays), append(m.Offers, offers)
	}
	return m, root.Err()
}

var offerKeys = []string{"capacity", "available", "cost"}

// DecodeOffer reads an offer that names no router. What it leaves out is a market's default.
func DecodeOffer(n yamldoc.Node) router.Offer {
	return readOffer(n.Keys(offerKeys...), experiment.NewProtocol("osma").Market.Offer)
}

// readOffer takes what is not given from another offer, except that a new capacity is all available.
func readOffer(n yamldoc.Node, o router.Offer) router.Offer {
	if yamldoc.Read(n.Get("capacity"), &o.Capacity, amount); n.Get("capacity").Present() {
		o.Available = o.Capacity
	}
	yamldoc.Read(n.Get("available"), &o.Available, units.NumberWithin(0, o.Capacity))
	place := n
	if n.Get("cost").Present() {
		place, o.Cost = n.Get("cost"), readCost(n.Get("cost"), o.Capacity)
	}
	if err := o.Check(); err != nil {
		place.Failf("%v", err)
	} else if c := o.Cost; c.Kind == router.Reciprocal && c.Coefficients[1] < o.Capacity {
		place.Failf("the cost a / (b − x) does not rise past x = b; make b at least the capacity")
	}
	return o
}

func readCost(n yamldoc.Node, capacity float64) (f router.CostFunction) {
	numbers := func(list yamldoc.Node) {
		for _, item := range list.Items() {
			f.Coefficients = append(f.Coefficients, 0)
			yamldoc.Read(item, &f.Coefficients[len(f.Coefficients)-1], units.ParseNumber)
		}
	}
	yamldoc.Read(n.Keys("kind", "coefficients", "points").Get("kind").Required(), &f.Kind, yamldoc.OneOf(router.CostKinds()...))
	if f.Kind != router.Piecewise {
		numbers(n.Keys("kind", "coefficients").Get("coefficients").Required())
		if f.Kind == router.Reciprocal && len(f.Coefficients) == 1 {
			f.Coefficients = append(f.Coefficients, capacity)
		}
		return f
	}
	for _, point := range n.Keys("kind", "points").Get("points").Required().Items() {
		if numbers(point); len(point.Items()) != 2 {
			point.Failf("a point is a list of two numbers, like [0, 1]")
		}
	}
	return f
}

func formatOffer(o router.Offer) fields {
	return fields{"capacity: " + number(o.Capacity), "available: " + number(o.Available), "cost: " + formatCost(o.Cost)}
}

func formatCost(f router.CostFunction) string {
	list := func(items []string) string { return "[" + strings.Join(items, ", ") + "]" }
	var numbers, points []string
	for _, c := range f.Coefficients {
		numbers = append(numbers, number(c))
	}
	for point := range slices.Chunk(numbers, 2) {
		points = append(points, list(point))
	}
	cost := fields{"kind: " + string(f.Kind)}
	cost.addIf(f.Kind != router.Piecewise, "coefficients", list(numbers))
	cost.addIf(f.Kind == router.Piecewise, "points", list(points))
	return cost.String()
}
