package irpr_test

import (
	"fmt"
	"log"

	"byzlab/router/irpr"
	"byzlab/topologies"
)

// The shortest path from router 0 to router 3 is 0-1-2-3, and no other path avoids its links.
// DPRRS takes it and is stuck. IRPR finds the two longer paths that share no link.
func ExampleSearch_Paths() {
	routers := []topologies.Router{{Name: "s"}, {Name: "a"}, {Name: "b"}, {Name: "d"}}
	graph, err := topologies.New(routers, []topologies.Link{
		{A: 0, B: 1, Cost: 1},
		{A: 1, B: 2, Cost: 1},
		{A: 2, B: 3, Cost: 1},
		{A: 1, B: 3, Cost: 3},
		{A: 0, B: 2, Cost: 4},
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, method := range []irpr.Method{irpr.DPRRS, irpr.IRPR} {
		fmt.Println(method, irpr.Search{Method: method, K: 2}.Paths(graph, 0, 3))
	}
	// Output:
	// dprrs [[0 1 2 3]]
	// irpr [[0 1 3] [0 2 3]]
}
