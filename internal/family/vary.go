package family

import "math/rand/v2"

// Pick draws one of a setting's values for a search.
func Pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// Exceptions draws a value for about a third of n routers or links.
func Exceptions[K ~int32, V any](random *rand.Rand, n int, choices ...V) map[K]V {
	exceptions := map[K]V{}
	for id := range n {
		if random.IntN(3) == 0 {
			exceptions[K(id)] = Pick(random, choices...)
		}
	}
	return exceptions
}
