package topologies_test

import (
	"fmt"
	"log"

	"byzlab/topologies"
)

// The direct link from Paris to Rome costs more than the way through Zürich.
func ExampleNew() {
	routers := []topologies.Router{{Name: "Paris"}, {Name: "Zürich"}, {Name: "Rome"}}
	direct := topologies.NewLink(0, 2)
	direct.Cost = 5
	g, err := topologies.New(routers, []topologies.Link{direct, topologies.NewLink(0, 1), topologies.NewLink(1, 2)})
	if err != nil {
		log.Fatal(err)
	}

	path := g.ShortestPath(0, 2)
	for _, id := range path {
		fmt.Println(g.Name(id))
	}
	fmt.Println("cost", g.Cost(path), "and round trip", g.RoundTrip(path))
	// Output:
	// Paris
	// Zürich
	// Rome
	// cost 2 and round trip 16ms
}

func ExampleGenerate() {
	g, err := topologies.Generate(topologies.Recipe{Kind: topologies.Regular, Routers: 10, Degree: 3}, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d routers and %d links, in %d part\n", len(g.Routers()), len(g.Links()), g.Components())
	// Output: 10 routers and 15 links, in 1 part
}

// A penalty keeps a path away from router 1, although the way round the ring is longer.
func ExampleGraph_BestPath() {
	ring, err := topologies.Generate(topologies.Recipe{Kind: topologies.Ring, Routers: 6}, 1)
	if err != nil {
		log.Fatal(err)
	}
	distrust := func(step topologies.Neighbour) topologies.Penalty {
		if step.Router == 1 {
			return 1
		}
		return 0
	}
	fmt.Println(ring.ShortestPath(0, 2))
	fmt.Println(ring.BestPath(0, 2, distrust))
	// Output:
	// [0 1 2]
	// [0 5 4 3 2]
}
