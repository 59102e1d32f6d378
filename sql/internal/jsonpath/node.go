package jsonpath

import (
	"math"
	"strconv"

	"github.com/sqld/sqld/sql/internal/datetime"
	"github.com/sqld/sqld/sql/internal/json"
	"github.com/sqld/sqld/sql/internal/regex"
)

// Path is a parsed path. It is safe for concurrent use.
type Path struct {
	root   *node
	strict bool
}

type op uint8

const (
	opLiteral op = iota
	opRoot
	opCurrent
	opVariable
	opLast

	opKey
	opAnyKey
	opAnyElement
	opSubscripts
	opDescend
	opFilter
	opMethod

	opSign
	opArithmetic

	// The rest are predicates.
	opCompare
	opStartsWith
	opLikeRegex
	opExists
	opIsUnknown
	opNot
	opAnd
	opOr
)

// unbounded is "last" as a level of .**.
const unbounded = math.MaxInt

type node struct {
	op op
	// name is a key, a variable, a method, an operator's symbol or a pattern.
	name        string
	left, right *node
	// next is the accessor that takes this node's items.
	next *node

	literal    json.Binary
	subscripts []subscript
	// first and last are the levels of .**.
	first, last int
	flags       string
	pattern     *regex.Regexp
	// template is that of .datetime(), whose text is in left. Its error is not
	// reported until it is used.
	template    datetime.Template
	templateErr error
}

// subscript is an index, or with to a run of them.
type subscript struct{ from, to *node }

// isPredicate reports whether n gives a truth value rather than items.
func (n *node) isPredicate() bool { return n.op >= opCompare && n.next == nil }

// The precedence of operators, from loosest to tightest.
const (
	precedenceOr = iota + 1
	precedenceAnd
	precedenceCompare
	precedenceSum
	precedenceProduct
	precedenceSign
	precedenceAtom
)

var infixOperators = map[string]struct {
	op         op
	precedence int
}{
	"||": {opOr, precedenceOr}, "&&": {opAnd, precedenceAnd},
	"==": {opCompare, precedenceCompare}, "!=": {opCompare, precedenceCompare},
	"<": {opCompare, precedenceCompare}, "<=": {opCompare, precedenceCompare},
	">": {opCompare, precedenceCompare}, ">=": {opCompare, precedenceCompare},
	"starts with": {opStartsWith, precedenceCompare}, "like_regex": {opLikeRegex, precedenceCompare},
	"+": {opArithmetic, precedenceSum}, "-": {opArithmetic, precedenceSum},
	"*": {opArithmetic, precedenceProduct}, "/": {opArithmetic, precedenceProduct}, "%": {opArithmetic, precedenceProduct},
}

func (n *node) precedence() int {
	switch n.op {
	case opSign:
		return precedenceSign
	case opArithmetic, opCompare, opStartsWith, opAnd, opOr:
		return infixOperators[n.name].precedence
	}
	return precedenceAtom
}

// String returns the canonical text, which parses to the same path.
func (p *Path) String() string {
	var out printer
	if p.strict {
		out.write("strict ")
	}
	out.chain(p.root, true)
	return string(out)
}

type printer []byte

func (p *printer) write(s string) { *p = append(*p, s...) }

func (p *printer) quoted(prefix, s string) { *p = json.AppendQuoted(append(*p, prefix...), s) }

func (p *printer) around(before string, n *node, after string) {
	p.write(before)
	p.chain(n, false)
	p.write(after)
}

// chain writes n and its accessors. If enclose is set, an operator gets parentheses.
func (p *printer) chain(n *node, enclose bool) {
	if n.next != nil {
		enclose = n.op >= opSign || n.op == opLiteral && n.literal.Kind() == json.Number
	} else if n.precedence() == precedenceAtom && n.op != opLikeRegex {
		enclose = false
	}
	if enclose {
		p.write("(")
	}
	if p.head(n); enclose {
		p.write(")")
	}
	for n = n.next; n != nil; n = n.next {
		p.accessor(n)
	}
}

func (p *printer) operand(n, parent *node) { p.chain(n, n.precedence() <= parent.precedence()) }

func (p *printer) head(n *node) {
	switch n.op {
	case opLiteral:
		*p = n.literal.Append(*p)
	case opRoot, opCurrent, opLast:
		p.write(n.name)
	case opVariable:
		p.quoted("$", n.name)
	case opSign:
		p.write(n.name)
		p.operand(n.left, n)
	case opLikeRegex:
		p.operand(n.left, n)
		if p.quoted(" like_regex ", n.name); n.flags != "" {
			p.quoted(" flag ", n.flags)
		}
	case opExists:
		p.around("exists (", n.left, ")")
	case opIsUnknown:
		p.around("(", n.left, ") is unknown")
	case opNot:
		p.around("!(", n.left, ")")
	default:
		p.operand(n.left, n)
		p.write(" " + n.name + " ")
		p.operand(n.right, n)
	}
}

func (p *printer) accessor(n *node) {
	switch n.op {
	case opKey:
		p.quoted(".", n.name)
	case opAnyKey:
		p.write(".*")
	case opAnyElement:
		p.write("[*]")
	case opSubscripts:
		separator := "["
		for _, s := range n.subscripts {
			if p.around(separator, s.from, ""); s.to != nil {
				p.around(" to ", s.to, "")
			}
			separator = ","
		}
		p.write("]")
	case opDescend:
		if p.write(".**"); n.first == n.last {
			p.write("{" + levelText(n.first) + "}")
		} else if n.first != 0 || n.last != unbounded {
			p.write("{" + levelText(n.first) + " to " + levelText(n.last) + "}")
		}
	case opFilter:
		p.around("?(", n.left, ")")
	case opMethod:
		if p.write("." + n.name + "("); n.left != nil {
			p.chain(n.left, false)
		}
		p.write(")")
	}
}

func levelText(level int) string {
	if level == unbounded {
		return "last"
	}
	return strconv.Itoa(level)
}
