package gtsr_test

import (
	"fmt"
	"log"

	"byzlab/router"
	"byzlab/router/gtsr"
	"byzlab/topologies"
)

// In a ring of five, router 0 reaches router 2 in two hops through router 1, or in three through router 4.
// The larger ε is, the more the shorter way is preferred.
func ExampleOfflineGame_Solve() {
	ring, err := topologies.Generate(topologies.Recipe{Kind: topologies.Ring, Routers: 5}, 1)
	if err != nil {
		log.Fatal(err)
	}
	for _, epsilon := range []float64{0, 1} {
		settings := router.Game{Attack: router.LinkAttack, Scan: 1, Epsilon: epsilon}
		solution, err := gtsr.NewOfflineGame(ring, settings, 0, 2).Solve()
		if err != nil {
			log.Fatal(err)
		}
		for _, hop := range solution.Policy[0] {
			fmt.Printf("ε = %g: %.2f through router %d\n", epsilon, hop.Probability, hop.Router)
		}
	}
	// Output:
	// ε = 0: 0.50 through router 1
	// ε = 0: 0.50 through router 4
	// ε = 1: 0.67 through router 1
	// ε = 1: 0.33 through router 4
}

// With nothing at stake, router 0 takes the shortest path to router 2. With enough at stake, it uses the longer too.
func ExampleOnlineGame_Solve() {
	ring, err := topologies.Generate(topologies.Recipe{Kind: topologies.Ring, Routers: 5}, 1)
	if err != nil {
		log.Fatal(err)
	}
	for _, stake := range []float64{0, 10} {
		// The attacker can scan only where the packets leave router 0.
		atSource := func(from topologies.ID, _ topologies.LinkID) float64 {
			if from == 0 {
				return stake
			}
			return 0
		}
		solution := gtsr.OnlineGame{Graph: ring, Stake: atSource}.Solve(2)
		fmt.Printf("stake %g: cost %.1f, next hops %v\n", stake, solution.CostToGo[0], solution.NextHops[0])
	}
	// Output:
	// stake 0: cost 2.0, next hops [{1 1}]
	// stake 10: cost 7.5, next hops [{1 0.5} {4 0.5}]
}
