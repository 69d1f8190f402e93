package formats_test

import (
	"fmt"
	"log"

	"byzlab/topologies"
	"byzlab/topologies/formats"
)

// The format, the header and the units are recognised. The notes say what was changed or ignored.
func ExampleParse() {
	const text = `from,to,Latency (ms),owner
Paris,Zürich,2.5,us
Zürich,Rome,3.5,them
Rome,Rome,0,them
`
	imported, err := formats.Parse("links.txt", []byte(text))
	if err != nil {
		log.Fatal(err)
	}
	g := imported.Graph
	for _, l := range g.Links() {
		fmt.Println(g.Name(l.A), g.Name(l.B), l.Delay)
	}
	for _, note := range imported.AllNotes() {
		fmt.Println("note:", note)
	}
	// Output:
	// Paris Zürich 2.5ms
	// Zürich Rome 3.5ms
	// note: columns ignored: owner
	// note: self loops dropped: 1
}

func ExampleParse_error() {
	const text = `graph [
  node [ id 1 ]
  edge [ source 1 target 2 ]
]`
	_, err := formats.Parse("net.gml", []byte(text))
	fmt.Println(err)
	// Output: net.gml:3: the edge ends at "2", which is not a node; declare it or remove the edge
}

// A list of edges has no place for a router's label.
func ExampleWrite() {
	routers := []topologies.Router{{Name: "a", Label: "Amsterdam"}, {Name: "b"}}
	g, err := topologies.New(routers, []topologies.Link{topologies.NewLink(0, 1)})
	if err != nil {
		log.Fatal(err)
	}
	text, lost, err := formats.Write(g, formats.EdgeList)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(string(text))
	fmt.Println("lost:", lost)
	// Output:
	// source,target,delay
	// a,b,4ms
	// lost: [labels]
}
