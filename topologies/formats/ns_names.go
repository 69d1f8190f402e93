package formats

import (
	"fmt"
	"strconv"

	"byzlab/internal/base/tcl"
	"byzlab/topologies"
)

// nsObjectSteps is what making an object costs, in Tcl steps.
const nsObjectSteps = 20

// register gives an object a name that nothing else has.
func (r *nsReader) register(prefix string, object nsObject) string {
	for {
		r.tcl.Charge(nsObjectSteps)
		r.made++
		if name := prefix + strconv.Itoa(r.made); r.objects[name] == nil {
			r.objects[name] = object
			return name
		}
	}
}

// create registers an object, and lets it take the name of the variable that it is stored in.
func (r *nsReader) create(prefix string, object nsObject) string {
	name := r.register(prefix, object)
	r.nameOnSet(name, object)
	r.unnamed = name
	return name
}

// nameOnSet names objects as Emulab does. If the next global variable to be set is given the
// newest object, the object takes the variable's name. Its first name goes on working too.
func (r *nsReader) nameOnSet(first string, object nsObject) {
	r.tcl.OnNextGlobalSet(func(v tcl.Variable, text string) string {
		newest := r.unnamed
		r.unnamed = ""
		switch text {
		case first:
			return r.rename(object, first, v)
		case newest:
			// A procedure has made a node, skipped its settings and returned it.
			return r.rename(r.objects[newest], newest, v)
		}
		return text
	})
}

// rename gives an object the name of a variable, if that name is free. It returns the name to store in the variable.
func (r *nsReader) rename(object nsObject, first string, v tcl.Variable) string {
	name := v.Name
	if v.IsElement {
		name += "-" + v.Index
	}
	if object == nil || name == "" || name == nsIgnoredName {
		return first
	}
	node, isNode := object.(*nsNode)
	holder := r.objects[name]
	free := holder == nil || holder == nsIgnored{} || name == first
	if !free {
		if isNode {
			r.draft.count("nodes stored under a name in use, left with a generated one")
		}
		return first
	}
	r.tcl.Charge(nsObjectSteps)
	r.objects[name] = object
	if isNode {
		node.name = name
		return name
	}
	// A method called on a name such as list or source would reach that command.
	if r.tcl.Defines(name) || name == "new" || name == "source" {
		return first
	}
	return name
}

type nsNode struct {
	name, label string
	id, line    int
}

// The attributes that hold what Emulab's names cannot. Emulab stores and ignores them.
const (
	nsNameAttribute  = "byzlab_name"
	nsLabelAttribute = "byzlab_label"
)

// A script that makes nodes gets steps for them, so that the limit on other loops can be low.
const (
	nsStepsPerNode   = 200
	nsNodesWithGrant = 100_000
)

func (r *nsReader) addNode() (string, error) {
	if len(r.nodes) == topologies.MaxRouters {
		return "", nsLimit(topologies.MaxRouters, "routers")
	}
	if len(r.nodes) < nsNodesWithGrant {
		r.tcl.Grant(r.budget.perNode)
	}
	n := &nsNode{id: len(r.nodes), line: r.tcl.Line()}
	r.nodes = append(r.nodes, n)
	n.name = r.create("tbnode-n", n)
	return n.name, nil
}

func (n *nsNode) call(r *nsReader, method string, args []string) (string, error) {
	sets := func(attribute string) bool { return method == "set" && len(args) == 2 && args[0] == attribute }
	switch {
	case method == "id":
		return strconv.Itoa(n.id), nil
	case sets(nsNameAttribute):
		n.name = args[1]
	case sets(nsLabelAttribute) || (method == "label" && len(args) == 1):
		n.label = args[len(args)-1]
	default:
		r.noteSkipped("$node " + method)
		return nsIgnored{}.call(r, method, args)
	}
	return "", nil
}

func (r *nsReader) node(name string) (*nsNode, error) {
	if n, ok := r.objects[name].(*nsNode); ok {
		return n, nil
	}
	return nil, fmt.Errorf("%.80q is not a node; make it first, with set NAME [$ns node]", name)
}
