package lab_test

import (
	"context"
	"fmt"
	"log"

	"byzlab/lab"
)

// Router a drops the packets that it should forward. BR2 accuses one of its links, and goes round it.
func ExampleRunText() {
	const experiment = `
topology: {links: [[s, a], [a, d], [s, b], [b, c], [c, d]]}
protocol: br2
flows: [{from: s, to: d, messages: 5}]
faults: [{kind: drop, router: a}]
`
	result, err := lab.RunText(context.Background(), experiment, lab.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("delivered", result.Delivered, "of", result.Accepted)
	fmt.Println("accused", result.Accusations[0].Link)
	fmt.Println("accuracy", result.Verdicts[lab.Accuracy])
	fmt.Println("complaints:", result.Err())
	// Output:
	// delivered 5 of 5
	// accused [s a]
	// accuracy held
	// complaints: <nil>
}

// This is the whole main function of an orchestrator that also knows the protocol "repeat".
func ExampleMain() {
	lab.Main(repeat)
}
