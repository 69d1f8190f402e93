package history

import (
	"byzlab/internal/base/input"
	"byzlab/topologies"
)

// Name returns a router's name for a sentence.
func (h *History) Name(id topologies.ID) string { return input.Printable(h.Graph.Name(id)) }

// Names returns routers' names as they are, for JSON.
func (h *History) Names(ids []topologies.ID) []string {
	names := make([]string, len(ids))
	for i, id := range ids {
		names[i] = h.Graph.Name(id)
	}
	return names
}

// DescribePath returns a path like "s–a–d". It leaves out the middle of a long one.
func (h *History) DescribePath(path topologies.Path) string {
	const shownAtEachEnd = 8
	if len(path) > 2*shownAtEachEnd+1 {
		return h.DescribePath(path[:shownAtEachEnd]) + "–…–" + h.DescribePath(path[len(path)-shownAtEachEnd:])
	}
	text := h.Name(path[0])
	for _, id := range path[1:] {
		text += "–" + h.Name(id)
	}
	return text
}

// DescribeEnds returns a phrase like "from s to d".
func (h *History) DescribeEnds(ends Ends) string {
	return "from " + h.Name(ends[0]) + " to " + h.Name(ends[1])
}
