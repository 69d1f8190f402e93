package topologies

// Components returns the number of connected parts.
func (g *Graph) Components() int {
	return partition(len(g.routers), g.links).parts
}

// disjointSets is a union-find structure that tracks which routers are connected.
type disjointSets struct {
	parent []ID
	parts  int
}

func partition(routers int, links []Link) *disjointSets {
	s := &disjointSets{make([]ID, routers), routers}
	for i := range s.parent {
		s.parent[i] = ID(i)
	}
	for _, l := range links {
		s.join(l.A, l.B)
	}
	return s
}

// find returns the lowest ID in id's part.
func (s *disjointSets) find(id ID) ID {
	for s.parent[id] != id {
		s.parent[id] = s.parent[s.parent[id]]
		id = s.parent[id]
	}
	return id
}

func (s *disjointSets) join(a, b ID) {
	a, b = s.find(a), s.find(b)
	if a != b {
		s.parent[max(a, b)] = min(a, b)
		s.parts--
	}
}
