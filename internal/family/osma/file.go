package osma

import (
	"byzlab/internal/base/units"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/family"
	"byzlab/internal/spec/setting"
	"byzlab/internal/spec/shape"
	"byzlab/router"
	"byzlab/router/osma"
)

const fileVersion = 1

// A marketFile is the input of `plan osma`: one request, with no network.
type marketFile struct {
	osma.Market
	// relays has the names of those that made the offers, by path and then along it.
	relays [][]string
}

func marketFileType() family.FileType {
	relay := shape.Object(append(offerFields(), shape.Field{Key: "router", Shape: shape.Name, Required: true})...)
	return family.FileType{
		Kind: "market",
		Fields: []shape.Field{
			{Key: "version", Shape: shape.Integer},
			{Key: "demand", Shape: shape.Number, Required: true},
			{Key: "reserve", Shape: shape.Number, Help: "The price of a unit that no path carries."},
			{Key: "paths", Shape: shape.List(shape.List(relay)), Required: true, Help: "Each path lists its relays."},
		},
		Describe: func(path string, text []byte) (string, error) {
			m, err := parseMarket(path, text)
			return units.Counted(len(m.relays), "path"), err
		},
	}
}

func parseMarket(path string, text []byte) (marketFile, error) {
	root, err := yamldoc.Parse(path, text)
	if err != nil {
		return marketFile{}, err
	}
	yamldoc.Read(root.Get("version"), new(int), yamldoc.Version(fileVersion))
	root.Keys("version", "demand", "reserve", "paths")
	m := marketFile{Market: osma.Market{Reserve: usualReserve}}
	yamldoc.Read(root.Get("demand").Required(), &m.Demand, setting.ParseAmount)
	yamldoc.Read(root.Get("reserve"), &m.Reserve, setting.ParseAmount)
	paths := root.Get("paths").Required().Items()
	if len(paths) < 2 {
		root.Get("paths").Failf(
			"OSMA needs at least two node-disjoint paths, so that each has a rival to be priced against")
	}
	seen := map[string]bool{}
	for _, p := range paths {
		m.readPath(p, seen)
	}
	return m, root.Err()
}

func (m *marketFile) readPath(list yamldoc.Node, seen map[string]bool) {
	var relays []string
	var offers osma.Path
	for _, n := range list.Items() {
		name := n.Keys(append([]string{"router"}, offerKeys...)...).Get("router").Required()
		if seen[name.Text()] {
			name.Failf("router %q is listed twice, but the paths must be node-disjoint", name.Text())
		}
		seen[name.Text()] = true
		n.Get("capacity").Required()
		n.Get("cost").Required()
		relays = append(relays, name.Text())
		offers = append(offers, readOffer(n, router.Offer{}))
	}
	if relays == nil {
		list.Failf("a path needs at least one relay")
	}
	m.relays = append(m.relays, relays)
	m.Paths = append(m.Paths, offers)
}
