// Package topologies describes networks: routers, the links between them, and paths.
//
// A [Graph] is undirected, has no loops or parallel links, and never changes. Make one from slices with [New],
// generate one from a [Recipe] and a seed with [Generate], or read one from a file with package formats. To change a
// graph, clone its routers or links, and call New again.
//
// Routers and links are known by their indices, an [ID] and a [LinkID], so slices can hold data about them. Names
// are for people: [Graph.Name] and [Graph.Named] convert.
//
// # Links
//
// A [Link] has a Cost, which routing minimises. Apart from that it has a [Way] for each direction, which says what
// happens to packets: delay, jitter, loss, rate and queue. Read a direction with [Link.From].
//
// # Paths
//
// [Graph.ShortestPath] minimises cost. [Graph.BestPath] first minimises a [Penalty], with which a protocol avoids
// routers or links that it distrusts. [Graph.CheapestPath] takes costs from the caller. All three break ties in the
// same way on every run, so routers that share a graph agree on its paths.
package topologies
