package experiments_test

import (
	"fmt"
	"log"

	"byzlab/experiments"
)

func Example() {
	papers, err := experiments.Papers.ReadDir("papers")
	if err != nil {
		log.Fatal(err)
	}
	for _, paper := range papers {
		fmt.Println(paper.Name())
	}
	// Output:
	// br
	// die
	// gtsr
	// irpr
	// osma
}
