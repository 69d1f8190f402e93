package tcl

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

func (p *parser) takeAll(set string) string {
	start := p.at
	for p.seesAny(set) {
		p.at++
	}
	return p.text[start:p.at]
}

const digits = "0123456789"

// size reads the digits of a width or a precision.
func (p *parser) size() int {
	// Too many digits give the largest integer, which the limit on bytes then refuses.
	n, _ := strconv.ParseInt(p.takeAll(digits), 10, 64)
	return bounded(n)
}

// verb ends a conversion.
func (p *parser) verb(known string) byte {
	if p.takeAll("lh"); !p.seesAny(known) {
		p.in.fail("the format %.80q has a conversion that is not one of %s", p.text, known)
	}
	p.at++
	return p.text[p.at-1]
}

type conversion struct {
	flags            string
	width, precision int // the precision is negative if there is none
	verb             byte
}

func (in *Interp) format(args []*value) *value {
	p, values, next := in.parserOf(newText(in.text(args[0]))), args[1:], 0
	take := func() *value {
		if next++; next < 1 || next > len(values) {
			in.fail("the format %.80q needs more values", p.text)
		}
		return values[next-1]
	}
	var out strings.Builder
	for !p.done() {
		literal, _, converts := strings.Cut(p.text[p.at:], "%")
		in.write(&out, literal)
		if p.at += len(literal); p.take("%%") {
			in.write(&out, "%")
		} else if converts {
			p.at++
			start := p.at
			if n := p.size(); p.take("$") {
				next = n - 1
			} else {
				p.at = start
			}
			c := p.conversion(take)
			in.write(&out, in.convert(c, take()))
		}
	}
	return newText(out.String())
}

func (p *parser) conversion(take func() *value) conversion {
	size := func() int {
		if p.take("*") {
			return p.in.count(take())
		}
		return p.size()
	}
	c := conversion{flags: p.takeAll("-+ 0#"), precision: -1}
	if c.width = size(); c.width < 0 {
		c.flags, c.width = c.flags+"-", -c.width
	}
	if p.take(".") {
		c.precision = size()
	}
	c.verb = p.verb("diuoxXbcsfeEgG")
	return c
}

func (in *Interp) convert(c conversion, v *value) string {
	// Go's fmt takes no more.
	const widest = 1_000_000
	if in.allocate(c.width+max(0, c.precision), 1); max(c.width, c.precision) > widest {
		in.raise(Limit, fmt.Sprintf("a format is wider than the limit of %d characters", widest))
	}
	in.spend(4 * formatSteps)
	if c.precision < 0 && (c.verb == 'g' || c.verb == 'G') {
		c.precision = 6
	}
	layout := "%" + c.flags
	if c.width > 0 {
		layout += strconv.Itoa(c.width)
	}
	if c.precision >= 0 {
		layout += "." + strconv.Itoa(c.precision)
	}
	switch c.verb {
	case 's':
		return fmt.Sprintf(layout+"s", in.text(v))
	case 'c':
		return fmt.Sprintf(layout+"c", in.integer(v))
	case 'd', 'i':
		return fmt.Sprintf(layout+"d", in.integer(v))
	case 'u':
		return fmt.Sprintf(layout+"d", uint64(in.integer(v)))
	case 'o', 'x', 'X', 'b':
		return fmt.Sprintf(layout+string(c.verb), uint64(in.integer(v)))
	}
	text := fmt.Sprintf(layout+string(c.verb), in.number(v).real)
	// Long decimals need arithmetic on large numbers.
	_, exponent := math.Frexp(v.number.real)
	in.spend(len(text) + max(0, c.precision) + max(exponent, -exponent))
	return text
}
