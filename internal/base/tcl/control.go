package tcl

import (
	"slices"
	"strings"
)

func controlCommands() map[string]builtin {
	jump := func(to flow) builtin {
		return builtin{0, 0, "alone", func(in *Interp, _ []*value) *value {
			in.flow = to
			return in.empty
		}}
	}
	const eachUsage = "variables list ?variables list ...? body"
	return map[string]builtin{
		"break":    jump(flowBreak),
		"continue": jump(flowContinue),
		"if":       {2, many, "condition body ?elseif condition body ...? ?else body?", (*Interp).ifCommand},
		"switch":   {2, many, "?options? string {pattern body ...}", (*Interp).switchCommand},
		"while": {2, 2, "condition body", func(in *Interp, args []*value) *value {
			return in.loop(args[0], in.empty, args[1])
		}},
		"for": {4, 4, "start condition next body", func(in *Interp, args []*value) *value {
			in.eval(args[0])
			return in.loop(args[1], args[2], args[3])
		}},
		"foreach": {3, many, eachUsage, func(in *Interp, args []*value) *value {
			return in.each(args, func(*value) {})
		}},
		"lmap":  {3, many, eachUsage, (*Interp).lmap},
		"eval":  {1, many, "script", func(in *Interp, args []*value) *value { return in.eval(in.concat(args)) }},
		"subst": {1, 4, "?options? string", (*Interp).subst},
		"catch": {1, 3, "script ?variable? ?optionsVariable?", (*Interp).catch},
		"error": {1, 3, "message", func(in *Interp, args []*value) *value {
			in.raise(Mistake, in.text(args[0]))
			return nil
		}},
	}
}

func (in *Interp) holds(condition *value) bool {
	result := in.evaluate(condition)
	return in.flow == flowOK && in.truth(result)
}

func (in *Interp) ifCommand(args []*value) *value {
	// take compares the text field directly. Calling in.text would charge for a long body that is only skipped.
	take := func(keyword string) bool {
		found := len(args) > 0 && strings.EqualFold(args[0].text, keyword)
		if found {
			args = args[1:]
		}
		return found
	}
	for more := true; more; more = take("elseif") {
		in.checkArgs(len(args) >= 2, "if")
		condition := args[0]
		args = args[1:]
		take("then")
		in.checkArgs(len(args) > 0, "if")
		if in.holds(condition) {
			return in.eval(args[0])
		}
		args = args[1:]
	}
	if len(args) == 0 {
		return in.empty
	}
	take("else")
	in.checkArgs(len(args) == 1, "if")
	return in.eval(args[0])
}

// iterate runs a loop's body once, and reports whether the loop goes on. After break or continue the result is nil.
func (in *Interp) iterate(body *value) (result *value, goOn bool) {
	line := in.line
	result = in.eval(body)
	if jump := in.flow; jump == flowBreak || jump == flowContinue {
		in.flow = flowOK
		in.line = line
		return nil, jump == flowContinue
	}
	return result, in.flow == flowOK
}

func (in *Interp) loop(condition, next, body *value) *value {
	for in.holds(condition) {
		for _, script := range [...]*value{body, next} {
			if result, goOn := in.iterate(script); !goOn {
				return in.orEmpty(result)
			}
		}
	}
	return in.empty
}

// each runs a foreach loop, and passes the result of each round to collect.
func (in *Interp) each(args []*value, collect func(*value)) *value {
	in.checkArgs(len(args)%2 == 1, "foreach")
	lists, body := args[:len(args)-1], args[len(args)-1]
	rounds := 0
	for pair := range slices.Chunk(lists, 2) {
		width := len(in.items(pair[0]))
		if width == 0 {
			in.fail("the loop has no variable")
		}
		rounds = max(rounds, (len(in.items(pair[1]))+width-1)/width)
	}
	for round := range rounds {
		for pair := range slices.Chunk(lists, 2) {
			names := in.items(pair[0])
			for i, name := range names {
				in.assign(name, in.itemAt(in.items(pair[1]), round*len(names)+i))
			}
		}
		result, goOn := in.iterate(body)
		if !goOn {
			return in.orEmpty(result)
		}
		if result != nil {
			collect(result)
		}
	}
	return in.empty
}

func (in *Interp) lmap(args []*value) *value {
	var results []*value
	last := in.each(args, func(v *value) {
		in.allocate(1, valueBytes)
		results = append(results, v)
	})
	if in.flow != flowOK {
		return last
	}
	return newList(results)
}

func (in *Interp) switchCommand(args []*value) *value {
	given, args := in.options("switch", args, 2, "-exact -glob -regexp -nocase")
	subject := in.text(args[0])
	arms := args[1:]
	if len(arms) == 1 {
		arms = in.items(arms[0])
	}
	if len(arms)%2 == 1 {
		in.fail("the switch has a pattern with no body")
	}
	matched := false
	for i := 0; i < len(arms); i += 2 {
		in.spend(1)
		pattern := in.text(arms[i])
		isDefault := i == len(arms)-2 && strings.EqualFold(pattern, "default")
		matched = matched || isDefault || in.matches(given, "-exact", pattern, subject)
		if matched && arms[i+1].text != "-" { // a body of - falls through to the next
			return in.eval(arms[i+1])
		}
	}
	return in.empty
}

func (in *Interp) subst(args []*value) *value {
	given, args := in.options("subst", args, 1, "-nobackslashes -novariables -nocommands")
	in.checkArgs(len(args) == 1, "subst")
	special := ""
	for i, option := range []string{"-nobackslashes", "-novariables", "-nocommands"} {
		if !given.has(option) {
			special += substitutionStarts[i : i+1]
		}
	}
	return in.substitute(in.parserOf(args[0]).parts("", special))
}

func (in *Interp) catch(args []*value) *value {
	var result *value
	line := in.line
	failure := in.try(false, func() { result = in.eval(args[0]) })
	code := in.flow
	in.flow = flowOK
	in.line = line
	if failure != nil {
		in.allocate(len(failure.Message), 1)
		code = flowError
		result = newText(failure.Message)
	}
	if len(args) > 1 {
		in.assign(args[1], result)
	}
	if len(args) > 2 {
		in.assign(args[2], newList([]*value{newText("-code"), newInteger(int(code))}))
	}
	return newInteger(int(code))
}
