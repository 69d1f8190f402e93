package formats

import (
	"encoding/xml"
	"io"
	"strconv"

	"byzlab/internal/units"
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
	ID   string       `xml:"id,attr"`
	Data dataElements `xml:"data"`
}

type edgeElement struct {
	Source string       `xml:"source,attr"`
	Target string       `xml:"target,attr"`
	Data   dataElements `xml:"data"`
}

type dataElement struct {
	Key   string `xml:"key,attr"`
	Value string `xml:",chardata"`
}

type dataElements []dataElement

func (d *dataElements) addIf(wanted bool, key, value string) {
	if wanted {
		*d = append(*d, dataElement{key, value})
	}
}

var writtenKeys = []keyElement{
	{"label", "node", "label", "string"},
	{"longitude", "node", "Longitude", "double"}, {"latitude", "node", "Latitude", "double"},
	{"x", "node", "x", "double"}, {"y", "node", "y", "double"},
	{"delay", "edge", "delay", "string"}, {"jitter", "edge", "jitter", "string"},
	{"loss", "edge", "loss", "double"}, {"rate", "edge", "rate", "string"},
	{"queue", "edge", "queue", "int"}, {"weight", "edge", "weight", "double"},
}

// WriteGraphML writes g so that ReadFile gives it back.
func WriteGraphML(w io.Writer, g *topologies.Graph) error {
	number := func(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }
	document := graphMLDocument{Keys: writtenKeys}
	document.Graph.EdgeDefault = "undirected"
	for _, r := range g.Routers() {
		node := nodeElement{ID: r.Name}
		node.Data.addIf(r.Label != "", "label", r.Label)
		if p := r.Position; p != nil {
			x, y := "x", "y"
			if p.Geographic {
				x, y = "longitude", "latitude"
			}
			node.Data = append(node.Data, dataElement{x, number(p.X)}, dataElement{y, number(p.Y)})
		}
		document.Graph.Nodes = append(document.Graph.Nodes, node)
	}
	for _, l := range g.Links() {
		edge := edgeElement{g.Name(l.A), g.Name(l.B), dataElements{{"delay", l.Delay.String()}}}
		edge.Data.addIf(l.Jitter != 0, "jitter", l.Jitter.String())
		edge.Data.addIf(l.Loss != 0, "loss", number(l.Loss))
		edge.Data.addIf(l.Rate != 0, "rate", units.FormatRate(l.Rate))
		edge.Data.addIf(l.Queue != 0, "queue", strconv.Itoa(l.Queue))
		edge.Data.addIf(l.Cost != 1, "weight", number(l.Cost))
		document.Graph.Edges = append(document.Graph.Edges, edge)
	}
	text, err := xml.MarshalIndent(document, "", "  ")
	if err != nil {
		return err
	}
	_, err = io.WriteString(w, xml.Header+string(text)+"\n")
	return err
}
