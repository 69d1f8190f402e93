package expfile

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"byzlab/internal/input"
	"byzlab/internal/units"
	"byzlab/internal/yamldoc"
	"byzlab/topologies"
	"byzlab/topologies/formats"
)

var linkKeys = []string{"delay", "jitter", "loss", "rate", "queue"}

func readLinkSettings(n yamldoc.Node, l *topologies.Link) {
	yamldoc.Read(n.Get("delay"), &l.Delay, units.ParseDuration)
	yamldoc.Read(n.Get("jitter"), &l.Jitter, units.ParseDuration)
	yamldoc.Read(n.Get("loss"), &l.Loss, units.ParseProbability)
	yamldoc.Read(n.Get("rate"), &l.Rate, units.ParseRate)
	yamldoc.Read(n.Get("queue"), &l.Queue, yamldoc.Between(1, topologies.MaxQueue))
}

func (r *reader) topology(n yamldoc.Node) {
	n.Keys(append([]string{"file", "generate", "links", "routers"}, linkKeys...)...)
	sources := slices.DeleteFunc([]string{"file", "generate", "links"}, func(key string) bool { return !n.Get(key).Present() })
	switch {
	case len(sources) != 1:
		n.Failf("topology needs exactly one of file, generate and links")
	case sources[0] != "links" && n.Get("routers").Present():
		n.Get("routers").Failf("routers goes with links; a generator takes its own, as in generate: {kind: ring, routers: 8}")
	}
	if n.Err() != nil {
		return
	}
	var routers []topologies.Router
	var links []topologies.Link
	if sources[0] == "links" {
		routers, links = listed(n)
	} else if g := r.importOrGenerate(n); g != nil {
		routers, links = g.Routers(), slices.Clone(g.Links())
		for i := range links {
			readLinkSettings(n, &links[i])
		}
	}
	if n.Err() != nil {
		return
	}
	var err error
	if r.Graph, err = topologies.New(routers, links); err != nil {
		n.Failf("%v", err)
	}
}

func (r *reader) importOrGenerate(topology yamldoc.Node) *topologies.Graph {
	if recipe := topology.Get("generate"); recipe.Present() {
		return generate(recipe, r.Seed)
	}
	file := topology.Get("file")
	path := file.Text()
	r.topologyName = input.Printable(filepath.Base(path))
	if !filepath.IsAbs(path) {
		path = filepath.Join(r.dir, path)
	}
	imported, err := formats.ReadFile(path)
	if err != nil {
		file.Failf("cannot use the topology: %v", err)
		return nil
	}
	if topology.Get("delay").Present() {
		imported.AssumedDelays = 0
	}
	if notes := imported.AllNotes(); len(notes) > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("%s: %s", r.topologyName, strings.Join(notes, "; ")))
	}
	return imported.Graph
}

func generate(n yamldoc.Node, seed uint64) *topologies.Graph {
	var recipe topologies.Recipe
	counts := []struct {
		key   string
		value *int
	}{
		{"routers", &recipe.Routers}, {"rows", &recipe.Rows}, {"columns", &recipe.Columns}, {"paths", &recipe.Paths},
		{"hops", &recipe.Hops}, {"degree", &recipe.Degree}, {"attach", &recipe.Attach}, {"ports", &recipe.Ports},
	}
	known := []string{"kind", "seed", "probability", "alpha", "beta", "radius"}
	for _, count := range counts {
		known = append(known, count.key)
	}
	n.Keys(known...)
	yamldoc.Read(n.Get("kind").Required(), &recipe.Kind, yamldoc.OneOf(topologies.Kinds()...))
	yamldoc.Read(n.Get("seed"), &seed, yamldoc.Unsigned)
	for _, count := range counts {
		yamldoc.Read(n.Get(count.key), count.value, yamldoc.Between(1, topologies.MaxRouters))
	}
	yamldoc.Read(n.Get("probability"), &recipe.Probability, aboveZero(units.ParseProbability))
	yamldoc.Read(n.Get("alpha"), &recipe.Alpha, aboveZero(units.ParseNumber))
	yamldoc.Read(n.Get("beta"), &recipe.Beta, aboveZero(units.ParseProbability))
	yamldoc.Read(n.Get("radius"), &recipe.Radius, aboveZero(units.ParseNumber))
	if n.Err() != nil {
		return nil
	}
	g, err := topologies.Generate(recipe, seed)
	if err != nil {
		n.Failf("%v", err)
	}
	return g
}

func aboveZero(parse func(string) (float64, error)) func(string) (float64, error) {
	return func(text string) (float64, error) {
		value, err := parse(text)
		if err == nil && value <= 0 {
			err = fmt.Errorf("%s is not above 0", text)
		}
		return value, err
	}
}

// A roster numbers the routers of a listed topology in the order in which they appear.
type roster struct {
	routers []topologies.Router
	ids     map[string]topologies.ID
	closed  bool // the file declares its routers, so links may name no others
}

func (r *roster) add(name yamldoc.Node, router topologies.Router) topologies.ID {
	if router.Name = name.Text(); router.Name == "" {
		name.Failf("a router needs a name")
	}
	if _, taken := r.ids[router.Name]; taken {
		name.Failf("router %q is listed twice; remove one", router.Name)
	}
	r.ids[router.Name] = topologies.ID(len(r.routers))
	r.routers = append(r.routers, router)
	return r.ids[router.Name]
}

func (r *roster) declare(n yamldoc.Node) {
	if !n.IsMapping() {
		r.add(n, topologies.Router{})
		return
	}
	n.Keys("name", "label", "x", "y", "longitude", "latitude")
	router := topologies.Router{Label: n.Get("label").Text()}
	for _, axes := range [][2]string{{"x", "y"}, {"longitude", "latitude"}} {
		if x, y := n.Get(axes[0]), n.Get(axes[1]); x.Present() || y.Present() {
			router.Position = &topologies.Position{Geographic: axes[0] == "longitude"}
			yamldoc.Read(x.Required(), &router.Position.X, units.ParseNumber)
			yamldoc.Read(y.Required(), &router.Position.Y, units.ParseNumber)
		}
	}
	r.add(n.Get("name").Required(), router)
}

func (r *roster) find(name yamldoc.Node) topologies.ID {
	if id, known := r.ids[name.Text()]; known {
		return id
	}
	if r.closed {
		names := make([]string, len(r.routers))
		for i, router := range r.routers {
			names[i] = router.Name
		}
		name.Failf("no router %q in routers%s", name.Text(), input.Hint(name.Text(), names))
	}
	return r.add(name, topologies.Router{})
}

func listed(topology yamldoc.Node) ([]topologies.Router, []topologies.Link) {
	all := &roster{ids: map[string]topologies.ID{}, closed: topology.Get("routers").Present()}
	for _, n := range topology.Get("routers").Items() {
		all.declare(n)
	}
	standard := topologies.NewLink(0, 0)
	readLinkSettings(topology, &standard)
	known := append([]string{"ends", "cost"}, linkKeys...)
	var links []topologies.Link
	seen := map[[2]topologies.ID]bool{}
	for _, n := range topology.Get("links").Items() {
		link, ends := standard, n
		if n.IsMapping() {
			ends = n.Keys(known...).Get("ends").Required()
			readLinkSettings(n, &link)
			yamldoc.Read(n.Get("cost"), &link.Cost, units.NumberWithin(0, topologies.MaxCost))
		}
		link.A, link.B = readEnds(ends, all.find)
		key := [2]topologies.ID{min(link.A, link.B), max(link.A, link.B)}
		if seen[key] {
			ends.Failf("these two routers are already linked; remove one of the links")
		}
		if n.Err() != nil {
			break
		}
		seen[key], links = true, append(links, link)
	}
	return all.routers, links
}

func readEnds(n yamldoc.Node, find func(yamldoc.Node) topologies.ID) (a, b topologies.ID) {
	var ends []yamldoc.Node
	if n.IsList() {
		ends = n.Items()
	}
	if len(ends) != 2 {
		n.Failf("a link is a list of its two routers, like [a, b]")
		return 0, 0
	}
	if a, b = find(ends[0]), find(ends[1]); a == b {
		n.Failf("a link needs two different routers")
	}
	return a, b
}
