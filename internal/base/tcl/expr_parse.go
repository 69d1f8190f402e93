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
	if result.hasText && in.asNumber(result).kind != notNumber {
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

// nested wraps an expression that evaluates others, so that it counts as one step and one level of depth.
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

// operators is searched in order, so a token comes before any that is a prefix of it.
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

// binary reads a chain of operators whose precedence is least or higher, by precedence climbing.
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
		p.at += len(o.token)
		if o.token != "**" { // the only right-associative operator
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
				result = in.applyBinary(l.token, result, l.operand())
			}
		}
		return result
	})
}

func (p *parser) unary() expression {
	in := p.in
	in.allocate(1, valueBytes)
	in.spend(2 * formatSteps)
	p.skip(whitespace)
	if !p.seesAny("+-!~") {
		return p.operand()
	}
	sign := p.text[p.at]
	p.at++
	in.enter()
	operand := p.unary()
	in.leave()
	return in.nested(func() *value { return in.applyUnary(sign, operand()) })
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
	start := p.at
	decimal := p.seesAny("0123456789.") && !p.sees("0x") && !p.sees("0X")
	for !p.done() && (isNameByte(p.text[p.at]) || p.sees(".")) {
		exponent := decimal && p.seesAny("eE")
		p.at++
		if exponent && p.seesAny("+-") {
			p.at++
		}
	}
	if p.at == start {
		p.unexpected()
	}
	word := newText(p.text[start:p.at])
	p.skip(whitespace)
	if p.take("(") {
		return p.call(strings.ToLower(word.text))
	}
	if _, ok := p.in.asTruth(word); !ok {
		p.in.fail("%.80q in an expression is not a number; a variable needs a $, and text needs quotes", word.text)
	}
	return func() *value { return word }
}

func (p *parser) call(function string) expression {
	var operands []expression
	p.skip(whitespace)
	for !p.take(")") {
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
