package formats

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"gonum.org/v1/gonum/graph/formats/dot/ast"

	"byzlab/topologies"
)

// The parser keeps no positions, so an error in a value names its node or edge instead.
type dotReader struct {
	*draft
	names []string
	nodes map[string]attributes
}

// A scope holds the defaults of a graph or a subgraph.
type scope struct {
	node, edge attributes
	depth      int
}

func readDOT(d *draft, text []byte) (err error) {
	text, err = normaliseDOT(d, text)
	if err != nil {
		return err
	}
	file, err := parseDOT(text)
	if err != nil {
		return locateDOT(d, err)
	}
	if len(file.Graphs) > 1 {
		d.note("only the first graph was read")
	}
	r := &dotReader{draft: d, nodes: map[string]attributes{}}
	if _, err := r.statements(file.Graphs[0].Stmts, scope{}); err != nil {
		return err
	}
	for _, name := range r.names {
		a := slices.DeleteFunc(slices.Clone(r.nodes[name]), func(a attribute) bool { return a.text == `\N` })
		if err := d.addNode(name, a, d.at(0)); err != nil {
			return fmt.Errorf("%w (at node %q)", err, name)
		}
	}
	return nil
}

// extended returns defaults with more attributes, which replace those of the same name.
func (r *dotReader) extended(defaults attributes, more []*ast.Attr) attributes {
	if len(more) == 0 {
		return defaults
	}
	all := slices.Clone(defaults)
	for _, a := range more {
		if name := unquoteDOT(a.Key); r.meaningOf(name).quantity != 0 || slices.Contains(nodeAttributes, strings.ToLower(name)) {
			all = slices.DeleteFunc(all, func(old attribute) bool { return squeezed(old.name) == squeezed(name) })
			all.set(name, unquoteDOT(a.Val), r.at(0))
		}
	}
	return all
}

var nodeAttributes = []string{"label", "pos", "x", "y", "longitude", "lon", "lng", "long", "latitude", "lat"}

// statements returns the nodes that they mention.
func (r *dotReader) statements(all []ast.Stmt, s scope) (mentioned []string, err error) {
	for _, statement := range all {
		var names []string
		switch st := statement.(type) {
		case *ast.NodeStmt:
			if names, err = r.vertex(st.Node, s); err == nil {
				r.nodes[names[0]] = r.extended(r.nodes[names[0]], st.Attrs)
			}
		case *ast.EdgeStmt:
			names, err = r.chain(st, s)
		case *ast.Subgraph:
			names, err = r.vertex(st, s)
		case *ast.AttrStmt:
			switch st.Kind {
			case ast.NodeKind:
				s.node = r.extended(s.node, st.Attrs)
			case ast.EdgeKind:
				s.edge = r.extended(s.edge, st.Attrs)
			case ast.GraphKind:
			}
		}
		if err != nil {
			return nil, err
		}
		if s.depth > 0 {
			mentioned = append(mentioned, names...)
		}
	}
	return mentioned, nil
}

func (r *dotReader) vertex(v ast.Vertex, s scope) ([]string, error) {
	if subgraph, ok := v.(*ast.Subgraph); ok {
		s.depth++
		names, err := r.statements(subgraph.Stmts, s)
		seen := make(map[string]bool, len(names))
		return slices.DeleteFunc(names, func(name string) (again bool) {
			again, seen[name] = seen[name], true
			return again
		}), err
	}
	name := unquoteDOT(v.(*ast.Node).ID)
	if _, known := r.nodes[name]; !known {
		r.names, r.nodes[name] = append(r.names, name), s.node
	}
	return []string{name}, nil
}

func (r *dotReader) chain(st *ast.EdgeStmt, s scope) (mentioned []string, err error) {
	sources, err := r.vertex(st.From, s)
	a := r.extended(s.edge, st.Attrs)
	mentioned = slices.Clone(sources)
	for edge := st.To; edge != nil && err == nil; edge = edge.To {
		var targets []string
		if targets, err = r.vertex(edge.Vertex, s); err == nil && len(r.edges)+len(sources)*len(targets) > maxEdges {
			err = tooManyLinks(r.at(0))
		}
		for i := 0; i < len(sources)*len(targets) && err == nil; i++ {
			source, target := sources[i/len(targets)], targets[i%len(targets)]
			if err = r.addEdge(source, target, a, edge.Directed, r.at(0)); err != nil {
				err = fmt.Errorf("%w (at the edge from %q to %q)", err, source, target)
			}
		}
		sources, mentioned = targets, append(mentioned, targets...)
	}
	return mentioned, err
}

func writeDOT(w io.Writer, g *topologies.Graph) error {
	var out strings.Builder
	statement := func(subject string, all fields) {
		pairs := make([]string, len(all))
		for i, f := range all {
			pairs[i] = f.name + "=" + quoteDOT(f.value)
		}
		if len(all) > 0 {
			subject += " [" + strings.Join(pairs, ", ") + "]"
		}
		out.WriteString("  " + subject + ";\n")
	}
	for _, r := range g.Routers() {
		// DOT cannot have a backslash before a quote, even the closing one.
		statement(quoteDOT(r.Name), slices.DeleteFunc(routerFields(r), func(f field) bool { return strings.Contains(f.value+`"`, `\"`) }))
	}
	for _, l := range g.Links() {
		// Graphviz has its own use for weight.
		all := linkFields(l)
		if i := slices.IndexFunc(all, func(f field) bool { return f.name == "weight" }); i >= 0 {
			all[i].name = "cost"
		}
		statement(quoteDOT(g.Name(l.A))+" -- "+quoteDOT(g.Name(l.B)), all)
	}
	_, err := io.WriteString(w, "graph {\n"+out.String()+"}\n")
	return err
}
