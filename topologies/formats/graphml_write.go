package formats

import (
	"encoding/xml"
	"io"
	"slices"

	"byzlab/topologies"
)

type graphMLDocument struct {
	XMLName xml.Name     `xml:"http://graphml.graphdrawing.org/xmlns graphml"`
	Keys    []keyElement `xml:"key"`
	Graph   struct {
		EdgeDefault string        `xml:"edgedefault,attr"`
		Nodes       []nodeElement `xml:"node"`
		Edges       []edgeElement `xml:"edge"`
	} `xml:"graph"`
}

type keyElement struct {
	ID   string `xml:"id,attr"`
	For  string `xml:"for,attr"`
	Name string `xml:"attr.name,attr"`
	Type string `xml:"attr.type,attr"`
}

type nodeElement struct {
	ID   string        `xml:"id,attr"`
	Data []dataElement `xml:"data"`
}

type edgeElement struct {
	Source string        `xml:"source,attr"`
	Target string        `xml:"target,attr"`
	Data   []dataElement `xml:"data"`
}

type dataElement struct {
	Key   string `xml:"key,attr"`
	Value string `xml:",chardata"`
}

// data returns the elements for the fields of a node or an edge, and declares the keys that are new.
func (d *graphMLDocument) data(domain string, all fields) (data []dataElement) {
	for _, f := range all {
		key := keyElement{f.name, domain, f.name, "string"}
		if f.number {
			key.Type = "double"
		}
		if !slices.Contains(d.Keys, key) {
			d.Keys = append(d.Keys, key)
		}
		data = append(data, dataElement{f.name, f.value})
	}
	return data
}

func writeGraphML(w io.Writer, g *topologies.Graph) error {
	var d graphMLDocument
	d.Graph.EdgeDefault = "undirected"
	for _, r := range g.Routers() {
		d.Graph.Nodes = append(d.Graph.Nodes, nodeElement{r.Name, d.data("node", routerFields(r))})
	}
	for _, l := range g.Links() {
		d.Graph.Edges = append(d.Graph.Edges, edgeElement{g.Name(l.A), g.Name(l.B), d.data("edge", linkFields(l))})
	}
	text, err := xml.MarshalIndent(d, "", "  ")
	if err != nil {
		return err
	}
	_, err = io.WriteString(w, xml.Header+string(text)+"\n")
	return err
}
