package regex

import (
	"strconv"
	"strings"
)

// maxCode is the highest character code that an escape may name.
const maxCode = 0x7ffffffe

// escapedAtom reads what follows a backslash outside brackets.
func (p *parser) escapedAtom() *node {
	switch {
	case p.rest == "":
		return p.fail(badEscape)
	case p.Flavor == Basic && p.atDigit() && p.rest[0] != '0':
		return p.reference(int(p.next() - '0'))
	case p.Flavor != Advanced:
		return p.literal(p.next())
	}
	if number := p.referenceNumber(); number > 0 {
		return p.reference(number)
	}
	if class := p.shorthand(); class != nil {
		return p.setNode(&charSet{classes: []func(rune) bool{class}})
	}
	return p.literal(p.escapedChar())
}

// referenceNumber reads a back reference, or returns 0. Several digits are an
// octal escape unless there is such a group.
func (p *parser) referenceNumber() int {
	rest := strings.TrimLeftFunc(p.rest, isDigit)
	digits := p.rest[:len(p.rest)-len(rest)]
	number, err := strconv.Atoi(digits)
	if err != nil || digits[0] == '0' || len(digits) > 1 && number > len(p.groups) {
		return 0
	}
	p.rest = rest
	return number
}

// shorthand reads the letter of \d and its kin, or returns nil.
func (p *parser) shorthand() func(rune) bool {
	for _, name := range [...]string{"digit", "space", "word"} {
		if p.accept(name[:1]) {
			return p.class(name)
		}
		if p.accept(strings.ToUpper(name[:1])) {
			class := p.class(name)
			return func(r rune) bool { return !class(r) }
		}
	}
	return nil
}

func (p *parser) escapedChar() rune {
	if p.atDigit() {
		if p.rest[0] > '3' {
			return p.code(8, 1, 2) // a third digit would not fit a byte
		}
		return p.code(8, 1, 3)
	}
	r := p.next()
	if i := strings.IndexRune("abBefnrtv", r); i >= 0 {
		return rune("\a\b\\\x1b\f\n\r\t\v"[i])
	}
	switch {
	case r == 'c' && p.rest != "":
		return p.next() & 0x1f
	case r == 'u':
		return p.code(16, 4, 4)
	case r == 'U':
		return p.code(16, 8, 8)
	case r == 'x':
		return p.code(16, 1, maxCount)
	case p.class("alnum")(r):
		p.fail(badEscape)
	}
	return r
}

// code reads a character's number, of between least and most digits.
func (p *parser) code(base, least, most int) rune {
	digits := "01234567"
	if base == 16 {
		digits = hexDigits
	}
	size := min(len(p.rest)-len(strings.TrimLeft(p.rest, digits)), most)
	n, err := strconv.ParseInt(p.rest[:size], base, 32)
	if p.rest = p.rest[size:]; err != nil || size < least || n > maxCode {
		p.fail(badEscape)
	}
	return rune(n)
}
