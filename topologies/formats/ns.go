package formats

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"byzlab/internal/base/input"
	"byzlab/internal/base/tcl"
	"byzlab/topologies"
)

// An nsReader gives a Tcl script the commands of Emulab, and records the network that it builds.
type nsReader struct {
	draft  *draft
	tcl    *tcl.Interp
	budget nsBudget
	// objects has everything that the script can name, by each of its names.
	objects map[string]nsObject
	made    int // numbers the objects
	// unnamed is the newest object that matters here. It is cleared when a global variable is set; see nameOnSet.
	unnamed string

	nodes    []*nsNode
	segments []*nsSegment
	// links has the latest link between two nodes, under both orders of its ends.
	links map[[2]*nsNode]*nsSegment
	pairs int // of nodes, joined by the segments

	schedule nsSchedule
	skipped  []string
}

// An nsObject is a thing with methods. The method's name is in lower case.
type nsObject interface {
	call(r *nsReader, method string, args []string) (string, error)
}

// nsPrelude runs before each script. It says that there are no arguments, and sets
// the variables of Emulab's own that scripts read for paths and start commands.
const nsPrelude = `set argc 0; set argv {}; ` +
	`set GLOBALS::pid project; set GLOBALS::gid group; set GLOBALS::eid experiment`

// An nsBudget limits a script's Tcl steps. It starts with atFirst, and gets perNode more for each node that it makes.
type nsBudget struct{ atFirst, perNode int }

func readNS(d *draft, text []byte) error {
	return nsBudget{tcl.MaxSteps, nsStepsPerNode}.read(d, text)
}

func (b nsBudget) read(d *draft, text []byte) error {
	r := &nsReader{
		draft:   d,
		budget:  b,
		objects: map[string]nsObject{nsIgnoredName: nsIgnored{}},
		links:   map[[2]*nsNode]*nsSegment{},
	}
	r.tcl = tcl.New(r.command)
	r.tcl.Charge(tcl.MaxSteps - b.atFirst)
	for _, script := range []string{nsPrelude, string(text)} {
		if _, err := r.tcl.Run(script); err != nil {
			return r.locate(err)
		}
	}
	if err := r.playEvents(); err != nil {
		return r.locate(err)
	}
	if len(r.skipped) > 0 {
		d.note("commands skipped, as they mean nothing here: " + input.Join(r.skipped))
	}
	if err := r.addNetwork(); err != nil {
		return err
	}
	return r.addEvents()
}

// locate gives a script's error its file and line.
func (r *nsReader) locate(err error) error {
	line := r.tcl.Line()
	if failure, ok := errors.AsType[*tcl.Error](err); ok && failure.Line > 0 {
		line = failure.Line
	}
	return r.draft.at(line).Errorf("%s", input.Printable(fmt.Sprintf("%.400s", err)))
}

func nsLimit(most int, things string) error {
	return &tcl.Error{Kind: tcl.Limit, Message: fmt.Sprintf("this is more than the limit of %d %s", most, things)}
}

// nsClasses are those that scripts use as commands, to set defaults or to extend them.
var nsClasses = []string{
	"Agent", "Application", "Class", "DelayLink", "ErrorModel", "LL",
	"Link", "Mac", "Node", "Program", "Queue", "Simulator",
}

// command returns the command for a name that Tcl itself does not define, or nil.
func (r *nsReader) command(name string) tcl.Command {
	class, _, _ := strings.Cut(name, "/")
	switch object := r.objects[name]; {
	case name == "new":
		return r.construct
	case name == "source":
		return r.source
	case object != nil:
		return func(words []string) (string, error) {
			if len(words) < 2 {
				return "", fmt.Errorf("%.80q needs a method after it", name)
			}
			return object.call(r, strings.ToLower(words[1]), words[2:])
		}
	case strings.HasPrefix(name, "tb-"):
		return func(words []string) (string, error) { return r.testbedCommand(strings.ToLower(name), words[1:]) }
	case slices.Contains(nsClasses, class):
		return func(words []string) (string, error) {
			if slices.Equal(words, []string{"Simulator", "instance"}) {
				return r.register("Simulator", nsSimulator{}), nil
			}
			return r.skip(name)
		}
	}
	return nil
}

func (r *nsReader) construct(words []string) (string, error) {
	switch {
	case len(words) < 2:
		return "", errors.New("new needs a class, such as Simulator")
	case strings.EqualFold(words[1], "Simulator"):
		return r.create("Simulator", nsSimulator{}), nil
	case strings.EqualFold(words[1], "EventGroup"):
		return r.create("tbgroup", &nsGroup{}), nil
	}
	return r.skip(words[1])
}

// source never reads a file. What tb_compat.tcl defines is built in, so only other files are noted as skipped.
func (r *nsReader) source(words []string) (string, error) {
	file := words[len(words)-1]
	if strings.HasSuffix(strings.ToLower(file), "tb_compat.tcl") {
		return "", nil
	}
	return r.skip("source " + file)
}

// nsIgnored is any object that means nothing here, such as an agent.
type nsIgnored struct{}

const nsIgnoredName = "tbnull"

func (nsIgnored) call(r *nsReader, method string, args []string) (string, error) {
	if method == "set" && len(args) == 1 {
		// The script may go on to compute with the attribute.
		return "0", nil
	}
	return r.ignored(), nil
}

func (r *nsReader) ignored() string {
	r.nameOnSet(nsIgnoredName, nsIgnored{})
	return nsIgnoredName
}

// noteSkipped adds to the list of what was skipped, which becomes a single note.
func (r *nsReader) noteSkipped(what string) {
	const mostListed, longest = 40, 60
	if len(what) > longest {
		what = fmt.Sprintf("%.*s...", longest, what)
	}
	r.tcl.Charge(len(r.skipped) / 8)
	if len(r.skipped) > mostListed || slices.Contains(r.skipped, what) {
		return
	}
	if len(r.skipped) == mostListed {
		what = "and others"
	}
	r.skipped = append(r.skipped, what)
}

// skip notes a command as skipped. It returns an object, in case the script goes on to call methods of the result.
func (r *nsReader) skip(what string) (string, error) {
	r.noteSkipped(what)
	return r.ignored(), nil
}

// nsNeeds checks the number of a command's arguments.
func nsNeeds(args []string, least, most int, usage string) error {
	if len(args) < least || len(args) > most {
		return fmt.Errorf("wrong number of arguments; write %s", usage)
	}
	return nil
}

// addNetwork hands the nodes and segments to the draft. A LAN becomes a link between every two of its members.
func (r *nsReader) addNetwork() error {
	for _, n := range r.nodes {
		if err := r.draft.declare(topologies.Router{Name: n.name, Label: n.label}, r.draft.at(n.line)); err != nil {
			return err
		}
	}
	r.draft.edges = slices.Grow(r.draft.edges, r.pairs)
	for _, s := range r.segments {
		if s.oneWay {
			r.draft.count("simplex links with no way back, taken as duplex")
		}
		for a, b := range s.pairs {
			if a.cost != b.cost {
				r.draft.count("links whose directions differ in cost, given the lower")
			}
			if err := r.draft.connect(a.node.name, b.node.name, nsLink(a, b), false, r.draft.at(s.line)); err != nil {
				return err
			}
		}
	}
	return nil
}
