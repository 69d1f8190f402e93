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

// verb reads the letter that ends a conversion, and ignores any size modifier before it.
func (p *parser) verb(known string) byte {
	p.takeAll("lh")
	if !p.seesAny(known) {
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
	p := in.parserOf(newText(in.text(args[0])))
	values := args[1:]
	next := 0
	take := func() *value {
		next++
		if next < 1 || next > len(values) {
			in.fail("the format %.80q needs more values", p.text)
		}
		return values[next-1]
	}
	var out strings.Builder
	for !p.done() {
		literal, _, converts := strings.Cut(p.text[p.at:], "%")
		in.write(&out, literal)
		p.at += len(literal)
		if p.take("%%") {
			in.write(&out, "%")
		} else if converts {
			p.at++
			start := p.at
			position := p.size()
			if p.take("$") { // as in %2$s
				next = position - 1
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
	c.width = size()
	if c.width < 0 {
		c.flags += "-"
		c.width = -c.width
	}
	if p.take(".") {
		c.precision = size()
	}
	c.verb = p.verb("diuoxXbcsfeEgG")
	return c
}

func (in *Interp) convert(c conversion, v *value) string {
	const widest = 1_000_000 // the limit of Go's fmt
	in.allocate(c.width+max(0, c.precision), 1)
	if max(c.width, c.precision) > widest {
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
	// Formatting long decimals takes big-number arithmetic, so the charge grows with the exponent.
	_, exponent := math.Frexp(v.number.real)
	in.spend(len(text) + max(0, c.precision) + max(exponent, -exponent))
	return text
}
