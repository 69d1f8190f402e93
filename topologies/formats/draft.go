package formats

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"

	"byzlab/internal/input"
	"byzlab/internal/units"
	"byzlab/topologies"
)

// An attribute is a named value of a node or an edge, as the file has it.
type attribute struct {
	text  string
	place input.Place
}

// attributes are keyed by name in lower case.
type attributes map[string]attribute

// set ignores a blank value, which files use for "not known".
func (a attributes) set(name, text string, place input.Place) {
	if text = strings.TrimSpace(text); text != "" {
		a[name] = attribute{text, place}
	}
}

type draftNode struct {
	name       string
	place      input.Place
	attributes attributes
}

type draftEdge struct {
	source, target string
	place          input.Place
	attributes     attributes
}

// A draft is what a file says, before it is checked and simplified into a graph.
type draft struct {
	nodes []draftNode
	edges []draftEdge
}

func (d *draft) finish(file string) (Import, error) {
	if len(d.nodes) == 0 {
		return Import{}, input.Place{File: file}.Errorf("the file has no nodes")
	}
	routers := make([]topologies.Router, len(d.nodes))
	ids := make(map[string]topologies.ID, len(d.nodes))
	for i, node := range d.nodes {
		if first, taken := ids[node.name]; taken {
			return Import{}, node.place.Errorf("node %q is already declared on line %d", node.name, d.nodes[first].place.Line)
		}
		position, err := node.attributes.position()
		if err != nil {
			return Import{}, err
		}
		ids[node.name] = topologies.ID(i)
		routers[i] = topologies.Router{Name: node.name, Label: node.attributes["label"].text, Position: position}
	}
	var result Import
	links, err := d.links(routers, ids, &result)
	if err != nil {
		return Import{}, err
	}
	if result.Graph, err = topologies.New(routers, links); err != nil {
		return Import{}, input.Place{File: file}.Errorf("%v", err)
	}
	return result, nil
}

// links drops loops and, of parallel edges, keeps the cheapest and then the fastest.
func (d *draft) links(routers []topologies.Router, ids map[string]topologies.ID, result *Import) ([]topologies.Link, error) {
	var links []topologies.Link
	var loops, parallel int
	index := make(map[[2]topologies.ID]int, len(d.edges))
	for _, edge := range d.edges {
		for _, end := range []string{edge.source, edge.target} {
			if _, declared := ids[end]; !declared {
				return nil, edge.place.Errorf("the edge ends at %q, which is not a node; declare it or remove the edge", end)
			}
		}
		a, b := ids[edge.source], ids[edge.target]
		link := topologies.NewLink(a, b)
		link.Delay = fibreDelay(routers[a].Position, routers[b].Position)
		if err := edge.attributes.applyTo(&link); err != nil {
			return nil, err
		}
		ends := [2]topologies.ID{min(a, b), max(a, b)}
		switch i, seen := index[ends]; {
		case a == b:
			loops++
		case seen:
			parallel++
			if cmp.Or(cmp.Compare(link.Cost, links[i].Cost), cmp.Compare(links[i].Rate, link.Rate)) < 0 {
				links[i] = link
			}
		default:
			index[ends] = len(links)
			links = append(links, link)
		}
	}
	for i := range links {
		if links[i].Delay == unknownDelay {
			links[i].Delay = topologies.DefaultDelay
			result.AssumedDelays++
		}
	}
	if parallel > 0 {
		result.Notes = append(result.Notes, fmt.Sprintf("parallel edges merged: %d", parallel))
	}
	if loops > 0 {
		result.Notes = append(result.Notes, fmt.Sprintf("self loops dropped: %d", loops))
	}
	return links, nil
}

const unknownDelay time.Duration = -1

// fibreDelay is the time that light in glass takes along the great circle from a to b.
func fibreDelay(a, b *topologies.Position) time.Duration {
	if a == nil || b == nil || !a.Geographic || !b.Geographic {
		return unknownDelay
	}
	const (
		earthRadiusKm     = 6371
		microsecondsPerKm = 5
		radians           = math.Pi / 180
	)
	north, east := math.Sin((b.Y-a.Y)*radians/2), math.Sin((b.X-a.X)*radians/2)
	haversine := north*north + math.Cos(a.Y*radians)*math.Cos(b.Y*radians)*east*east
	km := 2 * earthRadiusKm * math.Asin(math.Sqrt(min(1, max(0, haversine))))
	return time.Duration(math.Round(km*microsecondsPerKm)) * time.Microsecond
}

// read parses the attribute called name into value, if it is there.
func read[T any](a attributes, name string, value *T, parse func(string) (T, error)) error {
	found, ok := a[name]
	if !ok {
		return nil
	}
	parsed, err := parse(found.text)
	if err != nil {
		return found.place.Errorf("%s: %v", name, err)
	}
	*value = parsed
	return nil
}

func (a attributes) has(first, second string) bool {
	return a[first].text != "" && a[second].text != ""
}

func (a attributes) position() (*topologies.Position, error) {
	var p topologies.Position
	switch {
	case a.has("longitude", "latitude"):
		p.Geographic = true
		return &p, cmp.Or(read(a, "longitude", &p.X, units.NumberWithin(-360, 360)), read(a, "latitude", &p.Y, units.NumberWithin(-90, 90)))
	case a.has("x", "y"):
		return &p, cmp.Or(read(a, "x", &p.X, units.ParseNumber), read(a, "y", &p.Y, units.ParseNumber))
	}
	return nil, nil
}

func (a attributes) applyTo(link *topologies.Link) error {
	cost := units.NumberWithin(0, topologies.MaxCost)
	queue := float64(link.Queue)
	err := cmp.Or(
		read(a, "delay", &link.Delay, units.ParseDuration),
		read(a, "jitter", &link.Jitter, units.ParseDuration),
		read(a, "loss", &link.Loss, units.ParseProbability),
		read(a, "linkspeedraw", &link.Rate, func(text string) (float64, error) { return units.ParseRate(text + "bps") }),
		read(a, "rate", &link.Rate, units.ParseRate),
		read(a, "queue", &queue, units.NumberWithin(0, topologies.MaxQueue)),
		read(a, "weight", &link.Cost, cost),
		read(a, "cost", &link.Cost, cost),
	)
	link.Queue = int(queue)
	return err
}
