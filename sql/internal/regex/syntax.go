package regex

import "github.com/sqld/sqld/sql/internal/pgerror"

// Flavor is a syntax of regular expressions.
type Flavor uint8

// The flavors.
const (
	Advanced Flavor = iota
	Extended
	Basic
	Literal
)

// Options say how a pattern is read. The zero Options are PostgreSQL's default.
type Options struct {
	Flavor     Flavor
	IgnoreCase bool
	// NewlineStops keeps . and [^x] from matching a newline.
	NewlineStops bool
	// NewlineAnchors lets ^ and $ match beside a newline.
	NewlineAnchors bool
	// Expanded ignores white space and comments in the pattern.
	Expanded bool
	// ASCII gives no case and no class to other characters.
	ASCII bool
}

// Set applies an option letter, and reports whether there is such a letter.
func (o *Options) Set(letter rune) bool {
	switch letter {
	case 'b':
		o.Flavor = Basic
	case 'e':
		o.Flavor = Extended
	case 'q':
		o.Flavor = Literal
	case 'c', 'i':
		o.IgnoreCase = letter == 'i'
	case 't', 'x':
		o.Expanded = letter == 'x'
	case 'm', 'n', 'p', 'w', 's':
		o.NewlineStops, o.NewlineAnchors = letter != 'w' && letter != 's', letter != 'p' && letter != 's'
	default:
		return false
	}
	return true
}

type operation uint8

const (
	opSequence operation = iota
	opChoice
	opSet
	opRepeat
	opGroup
	opReference
	opAnchor
	opLook
)

// anchor is a test of the characters on both sides of a position.
type anchor uint8

const (
	textStart anchor = iota
	textEnd
	lineStart
	lineEnd
	wordStart
	wordEnd
	wordBoundary
	notWordBoundary
)

// traits are what the dissection of a match must know of a node.
type traits uint8

const (
	longer traits = 1 << iota
	shorter
	// mixed marks a node whose pieces differ in the length that they prefer.
	mixed
	captures
	refers

	preference = longer | shorter
	// divided nodes need their match shared out among their pieces.
	divided = mixed | captures | refers
)

// then returns the traits of t followed by u. The first preference wins.
func (t traits) then(u traits) traits {
	joint := (t | u) & divided
	if (t|u)&preference == preference {
		joint |= mixed
	}
	if t&preference != 0 {
		return joint | t&preference
	}
	return joint | u&preference
}

const unbounded = -1

// node is a piece of a parsed pattern.
type node struct {
	op     operation
	traits traits
	// subs has one node for a repeat, a group or a lookaround. For a reference it
	// has the group referred to.
	subs []*node

	set      *charSet
	min, max int
	// group numbers a group or the target of a reference.
	group           int
	anchor          anchor
	behind, negated bool
}

func sequence(subs ...*node) *node {
	if len(subs) == 1 {
		return subs[0]
	}
	n := &node{op: opSequence, subs: subs}
	for _, sub := range subs {
		n.traits = n.traits.then(sub.traits)
	}
	return n
}

func repetition(sub *node, least, most int, prefer traits) *node {
	return &node{op: opRepeat, subs: []*node{sub}, min: least, max: most, traits: prefer.then(sub.traits)}
}

// problem is what is wrong with a pattern.
type problem string

const (
	badParentheses problem = "parentheses () not balanced"
	badBrackets    problem = "brackets [] not balanced"
	badBraces      problem = "braces {} not balanced"
	badCount       problem = "invalid repetition count(s)"
	badQuantifier  problem = "quantifier operand invalid"
	badEscape      problem = `invalid escape \ sequence`
	badReference   problem = "invalid backreference number"
	badRange       problem = "invalid character range"
	badClass       problem = "invalid character class"
	badElement     problem = "invalid collating element"
	badOption      problem = "invalid embedded option"
	tooComplex     problem = "regular expression is too complex"
	tooDeep        problem = "stack depth limit exceeded"
)

func (p problem) err() error {
	if p == tooDeep {
		return pgerror.TooDeep()
	}
	return pgerror.New(pgerror.InvalidRegularExpression, "invalid regular expression: %s", p)
}
