package die_test

import (
	"context"
	"fmt"
	"log"
	"slices"
	"time"

	"byzlab/router"
	"byzlab/router/die"
	"byzlab/topologies"
)

// On a busy network, deceptive advertisements give steadier links and more throughput than true but stale ones.
func ExampleModel_Evaluate() {
	shape, err := topologies.Generate(topologies.Recipe{Kind: topologies.Regular, Routers: 24}, 1)
	if err != nil {
		log.Fatal(err)
	}
	links := slices.Clone(shape.Links())
	for i := range links {
		links[i].Rate = 8e6
	}
	graph, err := topologies.New(shape.Routers(), links)
	if err != nil {
		log.Fatal(err)
	}

	model := die.Model{
		Graph:    graph,
		Load:     3.7e6,
		Duration: 2000 * time.Second,
		Seed:     1,
		LinkState: router.LinkState{
			Update:   200 * time.Second,
			Poll:     65 * time.Second,
			Lifetime: 600 * time.Second,
			Trigger:  0.9,
			Alpha:    0.99,
			Beta:     0.9,
		},
	}
	stale, err := model.Evaluate(context.Background(), die.StaleMD)
	if err != nil {
		log.Fatal(err)
	}
	deceptive, err := model.Evaluate(context.Background(), die.Deceptive)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("steadier links:", deceptive.Swing < stale.Swing)
	fmt.Println("more throughput:", deceptive.Throughput > stale.Throughput)
	// Output:
	// steadier links: true
	// more throughput: true
}
