package scenario

import (
	"math"
	"slices"

	"byzlab/internal/spec/experiment"
	"byzlab/topologies"
)

// A place draws where to put one more corrupt router.
type place func(g *generator, corrupt []topologies.ID) topologies.ID

// coalition draws the corrupt routers. The first is where it meets traffic, unless it can attract some.
func (g *generator) coalition() (corrupt []topologies.ID) {
	a := g.Adversary
	destination := g.x.Flows[0].To
	if a.MaxCorrupt == 0 {
		return nil
	}
	isSource := slices.ContainsFunc(g.x.Flows, func(f experiment.Flow) bool { return f.From == destination })
	if a.Destination == Always || (a.Destination == Sometimes && g.oneIn(3) && !isSource) {
		corrupt = append(corrupt, destination)
	}
	forFirst := []place{onPath}
	if g.talkative() {
		forFirst = []place{onPath, onPath, onPath, anywhere}
	}
	forOthers := []place{onPath, onPath, onPath, onPath, onDetour, besidePath, onBranch, anywhere}
	if g.oneIn(2) { // many attacks need all partners in the same kind of place
		forOthers = []place{pick[place](g, onPath, onDetour, besidePath, onBranch)}
	}
	size := 1 + g.IntN(a.MaxCorrupt)
	for try := 0; len(corrupt) < size && try < 4*size; try++ {
		places := forOthers
		if len(corrupt) == 0 {
			places = forFirst
		}
		if id := pick(g, places...)(g, corrupt); !g.x.IsEnd(id) && !slices.Contains(corrupt, id) {
			corrupt = append(corrupt, id)
		}
	}
	return corrupt
}

// early draws a router of a path. It favours those near the start, which have more honest routers to mislead.
func (g *generator) early(path topologies.Path) topologies.ID {
	return path[1+min(g.IntN(path.Hops()), g.IntN(path.Hops()))]
}

// onPath is on a flow's first path.
func onPath(g *generator, _ []topologies.ID) topologies.ID { return g.early(g.pathAround(nil)) }

// onDetour is on the path that a flow takes once it avoids the others.
func onDetour(g *generator, corrupt []topologies.ID) topologies.ID {
	return g.early(g.pathAround(corrupt))
}

// besidePath is off the path, but next to a router that the first corrupt one cannot reach itself. From there a
// partner can inject packets.
func besidePath(g *generator, corrupt []topologies.ID) topologies.ID {
	path, at := g.pathThrough(corrupt[0])
	out := path[min(at+2, len(path)):]
	if len(out) == 0 || g.oneIn(4) {
		out = path
	}
	var beside []topologies.ID
	for _, id := range out {
		for _, n := range g.x.Graph.Neighbours(id) {
			if path.Index(n.Router) < 0 {
				beside = append(beside, n.Router)
			}
		}
	}
	if beside == nil {
		return g.early(path)
	}
	return pick(g, beside...)
}

// onBranch is on the next best way from the first corrupt router to the destination. The two can pass that way off as
// the path.
func onBranch(g *generator, corrupt []topologies.ID) topologies.ID {
	path, at := g.pathThrough(corrupt[0])
	if at < 0 {
		return g.early(path)
	}
	before, after := g.x.Graph.HopsFrom(path[at]), g.x.Graph.HopsFrom(path[path.Hops()])
	best := []topologies.ID{g.early(path)}
	fewest := math.MaxInt
	for i := range before {
		id, hops := topologies.ID(i), before[i]+after[i]
		switch {
		case before[i] < 0, path.Index(id) >= 0:
		case hops < fewest:
			fewest = hops
			best = []topologies.ID{id}
		case hops == fewest:
			best = append(best, id)
		}
	}
	return pick(g, best...)
}

// pathThrough returns a flow's first path that has a router, and its position there. That is -1 if no path has it.
func (g *generator) pathThrough(id topologies.ID) (path topologies.Path, at int) {
	for _, f := range g.x.Flows {
		path = g.x.Graph.ShortestPath(f.From, f.To)
		if at = path.Index(id); at >= 0 {
			break
		}
	}
	return path, at
}

// anywhere is most often far from the traffic.
func anywhere(g *generator, _ []topologies.ID) topologies.ID {
	return topologies.ID(g.IntN(len(g.x.Graph.Routers())))
}

// pathAround draws a flow, and returns its best path among those with the fewest avoided routers.
func (g *generator) pathAround(avoided []topologies.ID) topologies.Path {
	f := pick(g, g.x.Flows...)
	return g.x.Graph.BestPath(f.From, f.To, func(step topologies.Neighbour) topologies.Penalty {
		if slices.Contains(avoided, step.Router) {
			return 1
		}
		return 0
	})
}
