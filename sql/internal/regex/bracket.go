package regex

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// charSet is the characters that one step of a pattern accepts.
type charSet struct {
	ranges  [][2]rune
	classes []func(rune) bool
	negated bool
	// foldBelow bounds the characters whose other cases count too.
	foldBelow rune
}

func (s *charSet) contains(r rune) bool {
	found := s.inRanges(r) || r < s.foldBelow && (s.inRanges(unicode.ToLower(r)) || s.inRanges(unicode.ToUpper(r))) ||
		slices.ContainsFunc(s.classes, func(class func(rune) bool) bool { return class(r) })
	return found != s.negated
}

func (s *charSet) inRanges(r rune) bool {
	return slices.ContainsFunc(s.ranges, func(span [2]rune) bool { return span[0] <= r && r <= span[1] })
}

func (p *parser) literal(r rune) *node { return p.setNode(&charSet{ranges: [][2]rune{{r, r}}}) }

func (p *parser) setNode(s *charSet) *node {
	if s.negated && p.NewlineStops {
		s.ranges = append(s.ranges, [2]rune{'\n', '\n'})
	}
	switch {
	case p.IgnoreCase && p.ASCII:
		s.foldBelow = utf8.RuneSelf
	case p.IgnoreCase:
		s.foldBelow = unicode.MaxRune
	}
	return &node{op: opSet, set: s}
}

// bracket reads what follows the [ of a bracket expression.
func (p *parser) bracket() *node {
	s := &charSet{negated: p.accept("^")}
	atRange := func() bool { return len(p.rest) > 1 && p.rest[0] == '-' && p.rest[1] != ']' }
	for first := true; first || !p.accept("]"); first = false {
		switch {
		case p.rest == "":
			return p.fail(badBrackets)
		case !first && atRange():
			return p.fail(badRange)
		}
		low, class := p.bracketItem()
		if class != nil {
			s.classes = append(s.classes, class)
			continue
		}
		high := low
		if atRange() {
			p.next()
			if high, class = p.bracketItem(); class != nil || high < low {
				return p.fail(badRange)
			}
		}
		s.ranges = append(s.ranges, [2]rune{low, high})
	}
	return p.setNode(s)
}

// bracketItem reads one character or one class.
func (p *parser) bracketItem() (rune, func(rune) bool) {
	switch {
	case p.accept("[:"):
		return 0, p.class(p.until(":]"))
	case p.accept("[."):
		return p.element(p.until(".]")), nil
	case p.accept("[="):
		return 0, p.literal(p.element(p.until("=]"))).set.contains
	case p.Flavor != Advanced || !p.accept(`\`):
		return p.next(), nil
	case p.rest == "" || p.referenceNumber() > 0:
		p.fail(badEscape)
		return 0, nil
	}
	if class := p.shorthand(); class != nil {
		return 0, class
	}
	return p.escapedChar(), nil
}

func (p *parser) until(closing string) string {
	name, rest, found := strings.Cut(p.rest, closing)
	if p.rest = rest; !found {
		p.fail(badBrackets)
	}
	return name
}

func (p *parser) element(name string) rune {
	if r, size := utf8.DecodeRuneInString(name); size > 0 && size == len(name) {
		return r
	}
	for code, names := range elementNames {
		if name != "-" && slices.Contains(strings.Split(names, "/"), name) {
			return rune(code)
		}
	}
	p.fail(badElement)
	return 0
}

// elementNames has POSIX's names for each ASCII character, or a dash.
var elementNames = strings.Fields(`
	NUL SOH STX ETX EOT ENQ ACK BEL/alert BS/backspace HT/tab LF/newline VT/vertical-tab FF/form-feed
	CR/carriage-return SO SI DLE DC1 DC2 DC3 DC4 NAK SYN ETB CAN EM SUB ESC IS4/FS IS3/GS IS2/RS IS1/US
	space exclamation-mark quotation-mark number-sign dollar-sign percent-sign ampersand apostrophe
	left-parenthesis right-parenthesis asterisk plus-sign comma hyphen/hyphen-minus period/full-stop slash/solidus
	zero one two three four five six seven eight nine
	colon semicolon less-than-sign equals-sign greater-than-sign question-mark commercial-at
	- - - - - - - - - - - - - - - - - - - - - - - - - -
	left-square-bracket backslash/reverse-solidus right-square-bracket circumflex/circumflex-accent
	underscore/low-line grave-accent
	- - - - - - - - - - - - - - - - - - - - - - - - - -
	left-brace/left-curly-bracket vertical-line right-brace/right-curly-bracket tilde DEL`)

func (p *parser) class(name string) func(rune) bool {
	if p.IgnoreCase && (name == "lower" || name == "upper") {
		name = "alpha"
	}
	switch class := classes[name]; {
	case class == nil:
		p.fail(badClass)
		return isDigit
	case p.ASCII:
		return func(r rune) bool { return r < utf8.RuneSelf && class(r) }
	default:
		return class
	}
}

const hexDigits = "0123456789abcdefABCDEF"

var classes = map[string]func(rune) bool{
	"alnum":  isAlnum,
	"alpha":  func(r rune) bool { return isAlnum(r) && !isDigit(r) },
	"ascii":  func(r rune) bool { return r < utf8.RuneSelf },
	"blank":  func(r rune) bool { return r == ' ' || r == '\t' },
	"cntrl":  unicode.IsControl,
	"digit":  isDigit,
	"graph":  func(r rune) bool { return isPrint(r) && !isSpace(r) },
	"lower":  unicode.IsLower,
	"print":  isPrint,
	"punct":  func(r rune) bool { return isPrint(r) && !isSpace(r) && !isAlnum(r) },
	"space":  isSpace,
	"upper":  unicode.IsUpper,
	"word":   isWord,
	"xdigit": func(r rune) bool { return strings.ContainsRune(hexDigits, r) },
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }
func isWord(r rune) bool  { return r == '_' || isAlnum(r) }
func isPrint(r rune) bool { return unicode.IsGraphic(r) || unicode.In(r, unicode.Cf, unicode.Co) }

func isAlnum(r rune) bool {
	return unicode.IsLetter(r) || unicode.IsDigit(r) || r >= utf8.RuneSelf && unicode.In(r, unicode.Nl, unicode.Other_Alphabetic)
}

// isSpace leaves out the spaces that do not break, as the C library does.
func isSpace(r rune) bool {
	return unicode.IsSpace(r) && r != '\u0085' && r != '\u00a0' && r != '\u2007' && r != '\u202f'
}
