package control

import (
	"bytes"
	"encoding/gob"

	"byzlab/topologies"
)

// A Network is a graph that is encoded once, for all of a lab's routers.
type Network []byte

type listing struct {
	Routers []topologies.Router
	Links   []topologies.Link
}

// Pack encodes a graph.
func Pack(g *topologies.Graph) Network {
	var out bytes.Buffer
	if err := gob.NewEncoder(&out).Encode(listing{g.Routers(), g.Links()}); err != nil {
		panic("control: a graph does not encode: " + err.Error())
	}
	return out.Bytes()
}

// Graph decodes it.
func (n Network) Graph() (*topologies.Graph, error) {
	var l listing
	if err := gob.NewDecoder(bytes.NewReader(n)).Decode(&l); err != nil {
		return nil, err
	}
	return topologies.New(l.Routers, l.Links)
}
