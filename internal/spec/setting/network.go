package setting

import (
	"fmt"

	"byzlab/internal/base/input"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/spec/shape"
	"byzlab/topologies"
)

// A Network finds the routers and links that a file names.
type Network struct {
	Graph *topologies.Graph
	// Where says in messages where the routers come from, such as a file's name.
	Where string
}

// Find returns the router with a name or, failing that, the only one with that label.
func (w Network) Find(name string) (topologies.ID, error) {
	if id, ok := w.Graph.Named(name); ok {
		return id, nil
	}
	var choices, labelled []string
	for _, candidate := range w.Graph.Routers() {
		choices = append(choices, candidate.Name)
		if candidate.Label == "" {
			continue
		}
		choices = append(choices, candidate.Label)
		if candidate.Label == name {
			labelled = append(labelled, candidate.Name)
		}
	}
	switch len(labelled) {
	case 0:
		return 0, fmt.Errorf("no router %q in %s%s", name, w.Where, input.Hint(name, choices))
	case 1:
		id, _ := w.Graph.Named(labelled[0])
		return id, nil
	}
	return 0, fmt.Errorf("%d routers in %s have the label %q; use one of their ids: %s",
		len(labelled), w.Where, name, input.Join(labelled))
}

// Router reads a router's name.
func (w Network) Router(n yamldoc.Node) topologies.ID {
	name := n.Text()
	if n.Err() != nil {
		return 0
	}
	id, err := w.Find(name)
	if err != nil {
		n.Failf("%v", err)
	}
	return id
}

// Link reads a link, and returns its ends in the order given as well.
func (w Network) Link(n yamldoc.Node) (topologies.LinkID, []topologies.ID) {
	a, b := ReadEnds(n, w.Router)
	if n.Err() != nil {
		return 0, []topologies.ID{a, b}
	}
	id, linked := w.Graph.LinkBetween(a, b)
	if !linked {
		n.Failf("%q and %q are not linked in %s", w.Graph.Name(a), w.Graph.Name(b), w.Where)
	}
	return id, []topologies.ID{a, b}
}

// ReadEnds reads a list of two different routers.
func ReadEnds(n yamldoc.Node, find func(yamldoc.Node) topologies.ID) (a, b topologies.ID) {
	var ends []yamldoc.Node
	if n.IsList() {
		ends = n.Items()
	}
	if len(ends) != 2 {
		n.Failf("a link is a list of its two routers, like [a, b]")
		return 0, 0
	}
	a = find(ends[0])
	b = find(ends[1])
	if a == b {
		n.Failf("a link needs two different routers")
	}
	return a, b
}

// RouterType is a router's name.
func (w Network) RouterType() Type[topologies.ID] {
	return Type[topologies.ID]{w.Find, func(id topologies.ID) string { return Quote(w.Graph.Name(id)) }, shape.Name}
}
