package tcl

import (
	"errors"
	"fmt"
	"strings"
)

// A Command is one of the host's. Its first word is its name. It may return an *Error to choose the Kind.
type Command func(words []string) (string, error)

// An Interp holds a script's variables and procedures, and what is left of its limits.
type Interp struct {
	host     func(name string) Command
	builtins map[string]builtin
	procs    map[string]*procedure
	// lowerProcs has the procedures by their names in lower case.
	lowerProcs map[string]*procedure
	patterns   map[string]*pattern
	onSet      func(Variable, string) string

	global, frame *frame
	line          int
	flow          flow
	failure       *Error
	seed          int64
	empty         *value

	steps, bytes, depth int
}

// A flow is a jump on its way to the loop or procedure that takes it. The numbers are those that catch gives.
type flow int

const (
	onward flow = iota
	failing
	returning
	breaking
	continuing
)

// New returns an interpreter. Host returns its command of a name, or nil if it has none.
func New(host func(name string) Command) *Interp {
	global := &frame{variables: map[string]*variable{}}
	return &Interp{
		host: host, builtins: builtins(),
		procs: map[string]*procedure{}, lowerProcs: map[string]*procedure{}, patterns: map[string]*pattern{},
		global: global, frame: global, seed: firstSeed, empty: newText(""), steps: MaxSteps, bytes: MaxBytes,
	}
}

// Line returns the line of the command that is running.
func (in *Interp) Line() int { return in.line }

// Defines reports whether Tcl itself has a command of this name here.
func (in *Interp) Defines(name string) bool { return in.builtins[name].run != nil }

// Run evaluates a file, a command at a time, and returns the last result. Any error is an *Error.
func (in *Interp) Run(file string) (string, error) {
	return in.guarded(func() *value {
		p, result := parser{in: in, text: file, line: 1}, in.empty
		for start := 0; in.flow == onward; start = p.at {
			c, found := p.command(false)
			if !found {
				break
			}
			in.earn(p.at - start)
			result = in.execute(c)
		}
		return result
	})
}

// Eval evaluates a script that the file made on a line, among the current variables.
func (in *Interp) Eval(script string, line int) (string, error) {
	return in.guarded(func() *value {
		in.line = line
		return in.eval(newText(script))
	})
}

// Split returns the items of a list.
func (in *Interp) Split(list string) (items []string, err error) {
	_, err = in.guarded(func() *value {
		items = in.texts(in.items(newText(list)))
		return in.empty
	})
	return items, err
}

func (in *Interp) guarded(work func() *value) (result string, err error) {
	if failure := in.try(true, func() {
		last := work()
		in.endBody()
		// A list that nobody wanted as text is not worth a limit.
		if last.hasText || last.number.kind != notNumber {
			result = in.text(last)
		}
	}); failure != nil {
		return "", failure
	}
	return result, nil
}

// endBody takes the return from a procedure or a file.
func (in *Interp) endBody() {
	if in.flow == breaking || in.flow == continuing {
		in.fail("break or continue is outside a loop")
	}
	in.flow = onward
}

func (in *Interp) eval(script *value) *value {
	forms := script.cached()
	if !forms.isScript {
		p := in.parserOf(script)
		forms.script, forms.isScript = p.script(false), true
	}
	return in.run(forms.script)
}

func (in *Interp) run(script []command) *value {
	in.enter()
	in.spend(1)
	result, line := in.empty, in.line
	for i := 0; i < len(script) && in.flow == onward; i++ {
		result = in.execute(script[i])
	}
	if in.flow == onward {
		in.line = line
	}
	in.leave()
	return result
}

func (in *Interp) execute(c command) *value {
	if c.line > 0 {
		in.line = c.line
	}
	in.spend(1 + len(c.words))
	words := make([]*value, 0, len(c.words))
	for _, w := range c.words {
		switch v := in.substitute(w.parts); {
		case in.flow != onward:
			return v
		case w.expanded:
			words = append(words, in.copied(in.items(v))...)
		default:
			words = append(words, v)
		}
	}
	if len(words) == 0 {
		return in.empty
	}
	return in.invoke(words)
}

func (in *Interp) substitute(parts []part) *value {
	if len(parts) == 1 {
		return in.valueOf(&parts[0])
	}
	in.spend(2 * len(parts))
	var joined strings.Builder
	for i := range parts {
		in.write(&joined, in.text(in.valueOf(&parts[i])))
	}
	return newText(joined.String())
}

func (in *Interp) valueOf(p *part) *value {
	switch p.kind {
	case literalPart:
		return p.literal
	case scriptPart:
		return in.run(p.script)
	case elementPart:
		in.enter()
		index := in.text(in.substitute(p.index))
		in.leave()
		return in.read(Variable{p.name, index, true})
	default:
		return in.read(variableNamed(p.name))
	}
}

// invoke prefers an exact name to one in another letter case.
func (in *Interp) invoke(words []*value) *value {
	name := strings.TrimPrefix(in.text(words[0]), "::")
	if result := in.invokeAs(name, in.procs, words); result != nil {
		return result
	}
	in.spend(formatSteps + len(name)/2)
	if result := in.invokeAs(strings.ToLower(name), in.lowerProcs, words); result != nil {
		return result
	}
	in.raise(UnknownCommand, fmt.Sprintf("there is no command %.80q", name))
	return nil
}

func (in *Interp) invokeAs(name string, procs map[string]*procedure, words []*value) *value {
	if p := procs[name]; p != nil {
		return in.call(p, words[1:])
	}
	if b, found := in.builtins[name]; found {
		return in.apply(name, b, words[1:])
	}
	command := in.host(name)
	if command == nil {
		return nil
	}
	in.spend(len(words))
	texts := in.texts(words)
	texts[0] = name
	result, err := command(texts)
	if failure, typed := errors.AsType[*Error](err); typed {
		if failure.Line > 0 {
			in.line = failure.Line
		}
		in.raise(failure.Kind, failure.Message)
	} else if err != nil {
		in.raise(Mistake, err.Error())
	}
	return newText(result)
}
