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

func hasLinkKeys(n yamldoc.Node) bool {
	return slices.ContainsFunc(linkKeys, func(key string) bool { return n.Get(key).Present() })
}

func readWay(n yamldoc.Node, l *topologies.Way) {
	yamldoc.Read(n.Get("delay"), &l.Delay, units.ParseDuration)
	yamldoc.Read(n.Get("jitter"), &l.Jitter, units.ParseDuration)
	yamldoc.Read(n.Get("loss"), &l.Loss, units.ParseProbability)
	yamldoc.Read(n.Get("rate"), &l.Rate, units.ParseRate)
	yamldoc.Read(n.Get("queue"), &l.Queue, yamldoc.Between(0, topologies.MaxQueue))
}

// A Topology gives the network for a seed. Only a generated one depends on it.
type Topology func(seed uint64) (*topologies.Graph, error)

// DecodeTopology reads a topology, and returns its network for one seed and the notes on it as well.
func DecodeTopology(n yamldoc.Node, seed uint64) (Topology, File) {
	r := newReader()
	r.Seed = seed
	return r.topology(n), r.File
}

func (r *reader) topology(n yamldoc.Node) Topology {
	n.Keys(append([]string{"file", "generate", "links", "routers", "events"}, linkKeys...)...)
	sources := slices.DeleteFunc([]string{"file", "generate", "links"}, func(key string) bool { return !n.Get(key).Present() })
	switch {
	case len(sources) != 1:
		n.Failf("topology needs exactly one of file, generate and links")
	case sources[0] != "links" && n.Get("routers").Present():
		n.Get("routers").Failf("routers goes with links; a generator takes its own, as in generate: {kind: ring, routers: 8}")
	case sources[0] != "file" && n.Get("events").Present():
		n.Get("events").Failf("only a file has events; remove this")
	}
	readWay(n, &topologies.Way{})
	if n.Err() != nil {
		return nil
	}
	var build Topology
	switch sources[0] {
	case "links":
		build = constant(topologies.New(listed(n)))
	case "file":
		build = constant(overriding(n)(r.imported(n)))
	default:
		generated := generator(n.Get("generate"))
		build = func(seed uint64) (*topologies.Graph, error) { return overriding(n)(generated(seed)) }
	}
	if n.Err() != nil {
		return nil
	}
	var err error
	if r.Graph, err = build(r.Seed); err != nil {
		n.Get(sources[0]).Failf("%v", err)
	} else if len(r.Graph.Routers()) == 0 {
		n.Get(sources[0]).Failf("the topology has no routers; list links, as in [[a, b], [b, c]]")
	}
	return build
}

func constant(g *topologies.Graph, err error) Topology {
	return func(uint64) (*topologies.Graph, error) { return g, err }
}

// overriding gives every link the settings that stand beside a file or a generator.
func overriding(topology yamldoc.Node) func(*topologies.Graph, error) (*topologies.Graph, error) {
	return func(g *topologies.Graph, err error) (*topologies.Graph, error) {
		if err != nil || !hasLinkKeys(topology) {
			return g, err
		}
		links := slices.Clone(g.Links())
		// Parsing once for each distinct way keeps a large graph quick.
		overridden := map[topologies.Way]topologies.Way{}
		for i, l := range links {
			links[i] = l.Changed(func(w *topologies.Way) {
				changed, known := overridden[*w]
				if !known {
					changed = *w
					readWay(topology, &changed)
					overridden[*w] = changed
				}
				*w = changed
			})
		}
		return topologies.New(g.Routers(), links)
	}
}

func (r *reader) imported(topology yamldoc.Node) (*topologies.Graph, error) {
	path := topology.Get("file").Path()
	r.topologyName = input.Printable(filepath.Base(path))
	imported, err := formats.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("cannot use the topology: %w", err)
	}
	if topology.Get("delay").Present() {
		imported.AssumedDelays = 0
	}
	if notes := imported.AllNotes(); len(notes) > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("%s: %s", r.topologyName, strings.Join(notes, "; ")))
	}
	wanted := true
	if yamldoc.Read(topology.Get("events"), &wanted, yamldoc.Bool); wanted {
		r.events = imported.Events
	}
	// What an event leaves as it was is overridden too.
	for i, e := range r.events {
		r.events[i].Way = keepChanges(imported.Graph.Links()[e.Link].Way, e.Way, topology)
	}
	return imported.Graph, nil
}

func keepChanges(before, after topologies.Way, topology yamldoc.Node) topologies.Way {
	way := after
	readWay(topology, &way)
	if after.Delay != before.Delay {
		way.Delay = after.Delay
	}
	if after.Rate != before.Rate {
		way.Rate = after.Rate
	}
	if after.Loss != before.Loss {
		way.Loss = after.Loss
	}
	return way
}

func generator(n yamldoc.Node) Topology {
	var seed uint64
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
	if n.Get("seed").Present() {
		return constant(topologies.Generate(recipe, seed))
	}
	return func(seed uint64) (*topologies.Graph, error) { return topologies.Generate(recipe, seed) }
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
	readWay(topology, &standard.Way)
	known := append([]string{"ends", "cost", "back"}, linkKeys...)
	var links []topologies.Link
	seen := map[[2]topologies.ID]bool{}
	for _, n := range topology.Get("links").Items() {
		link, ends := standard, n
		if n.IsMapping() {
			ends = n.Keys(known...).Get("ends").Required()
			readWay(n, &link.Way)
			back := link.Way
			readWay(n.Get("back").Keys(linkKeys...), &back)
			link = link.With(link.Way, back)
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
