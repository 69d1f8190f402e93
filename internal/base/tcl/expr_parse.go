package tcl

import "strings"

// An expression is compiled once and evaluated often.
type expression func() *value

func (in *Interp) evaluate(v *value) *value {
	forms := v.cached()
	if forms.expression == nil {
		p := in.parserOf(v)
		compiled := p.conditional()
		if !p.done() {
			p.unexpected()
		}
		forms.expression = compiled
	}
	in.spend(1)
	return forms.expression()
}

// exprResult writes a number in its usual form, so that 0x10 gives 16.
func (in *Interp) exprResult(v *value) *value {
	result := in.evaluate(v)
	if result.hasText && in.numberIn(result).kind != notNumber {
		return &value{number: result.number}
	}
	return result
}

func (p *parser) unexpected() {
	if p.done() {
		p.in.fail("the expression %.80q ends too early", p.text)
	}
	p.in.fail("the expression %.80q makes no sense at %.20q", p.text, p.text[p.at:])
}

func (p *parser) expect(token string) {
	if !p.take(token) {
		p.unexpected()
	}
}

func (p *parser) conditional() expression {
	in := p.in
	in.enter()
	defer in.leave()
	condition := p.binary(1)
	if !p.take("?") {
		return condition
	}
	yes := p.conditional()
	p.expect(":")
	no := p.conditional()
	return in.nested(func() *value {
		if in.truth(condition()) {
			return yes()
		}
		return no()
	})
}

// nested counts an expression that evaluates others as a step, and as a level.
func (in *Interp) nested(e expression) expression {
	return func() *value {
		in.enter()
		in.spend(1)
		result := e()
		in.leave()
		return result
	}
}

type operator struct {
	token      string
	precedence int
}

// operators has each token before those that it starts with.
var operators = []operator{
	{"**", 12}, {"*", 11}, {"/", 11}, {"%", 11}, {"+", 10}, {"-", 10}, {"<<", 9}, {">>", 9},
	{"<=", 8}, {">=", 8}, {"<", 8}, {">", 8}, {"==", 7}, {"!=", 7}, {"eq", 7}, {"ne", 7}, {"in", 7}, {"ni", 7},
	{"&&", 2}, {"||", 1}, {"&", 5}, {"^", 4}, {"|", 3},
}

func (p *parser) operator() operator {
	p.skip(whitespace)
	for _, o := range operators {
		if p.sees(o.token) {
			return o
		}
	}
	return operator{}
}

// binary reads a chain of operators that bind at least so tightly.
func (p *parser) binary(least int) expression {
	type link struct {
		token   string
		operand expression
	}
	in := p.in
	in.enter()
	defer in.leave()
	first := p.unary()
	var chain []link
	for o := p.operator(); o.precedence >= least; o = p.operator() {
		if p.at += len(o.token); o.token != "**" {
			o.precedence++
		}
		chain = append(chain, link{o.token, p.binary(o.precedence)})
	}
	if chain == nil {
		return first
	}
	return in.nested(func() *value {
		result := first()
		for _, l := range chain {
			in.spend(2)
			switch l.token {
			case "&&":
				result = newBool(in.truth(result) && in.truth(l.operand()))
			case "||":
				result = newBool(in.truth(result) || in.truth(l.operand()))
			default:
				result = in.operate(l.token, result, l.operand())
			}
		}
		return result
	})
}

func (p *parser) unary() expression {
	in := p.in
	in.allocate(1, valueBytes)
	in.spend(2 * formatSteps)
	if p.skip(whitespace); !p.seesAny("+-!~") {
		return p.operand()
	}
	sign := p.text[p.at]
	p.at++
	in.enter()
	operand := p.unary()
	in.leave()
	return in.nested(func() *value { return in.operateOn(sign, operand()) })
}

func (p *parser) operand() expression {
	var parts []part
	switch {
	case p.take("("):
		inner := p.conditional()
		p.expect(")")
		return inner
	case p.sees("[") || p.seesVariable():
		parts = []part{p.substitution()}
	case p.sees(`"`):
		parts = p.quoted()
	case p.sees("{"):
		parts = []part{{literal: p.braced(true)}}
	default:
		return p.bareOperand()
	}
	in := p.in
	return func() *value { return in.substitute(parts) }
}

// bareOperand reads a number, a truth value or a call.
func (p *parser) bareOperand() expression {
	start, decimal := p.at, p.seesAny("0123456789.") && !p.sees("0x") && !p.sees("0X")
	for !p.done() && (isNameByte(p.text[p.at]) || p.sees(".")) {
		if p.at++; decimal && p.seesAny("+-") && strings.ContainsAny(p.text[p.at-1:p.at], "eE") {
			p.at++
		}
	}
	if p.at == start {
		p.unexpected()
	}
	word := newText(p.text[start:p.at])
	if p.skip(whitespace); p.take("(") {
		return p.call(strings.ToLower(word.text))
	}
	if _, ok := p.in.truthIn(word); !ok {
		p.in.fail("%.80q in an expression is not a number; a variable needs a $, and text needs quotes", word.text)
	}
	return func() *value { return word }
}

func (p *parser) call(function string) expression {
	var operands []expression
	for p.skip(whitespace); !p.take(")"); {
		if operands != nil {
			p.expect(",")
		}
		operands = append(operands, p.conditional())
	}
	in := p.in
	return in.nested(func() *value {
		in.spend(2 * (1 + len(operands)))
		args := make([]number, len(operands))
		for i, operand := range operands {
			args[i] = in.number(operand())
		}
		return in.function(function, args)
	})
}
