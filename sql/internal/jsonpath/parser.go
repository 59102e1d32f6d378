package jsonpath

import (
	"slices"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/datetime"
	"github.com/sqld/sqld/sql/internal/decimal"
	"github.com/sqld/sqld/sql/internal/json"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/regex"
	"github.com/sqld/sqld/sql/internal/types"
)

// maxTokens bounds the depth of every recursion over a path.
const maxTokens = 100_000

var methods = []string{"abs", "ceiling", "datetime", "double", "floor", "keyvalue", "size", "type"}

// parser keeps its first error, after which it sees only the end of the input.
type parser struct {
	tokens []token
	err    error
	// filters and subscripts count those that enclose the current token.
	filters, subscripts int
}

// Parse reads a path.
func Parse(text string) (*Path, error) {
	tokens, err := tokenize(text)
	switch {
	case strings.ContainsRune(text, 0): // it could not be printed and read again
		return nil, types.JSONPath.InvalidText(strings.ReplaceAll(text, "\x00", `\0`))
	case err != nil:
		return nil, err
	case len(tokens) == 1:
		return nil, types.JSONPath.InvalidText(text)
	case len(tokens) > maxTokens:
		return nil, pgerror.TooDeep()
	}
	p := parser{tokens: tokens}
	path := &Path{strict: p.accept("strict")}
	if !path.strict {
		p.accept("lax")
	}
	path.root = p.infix(precedenceOr)
	p.require(p.peek().kind == tokenEnd)
	return path, p.err
}

func (p *parser) fail(err error) {
	if p.err == nil && err != nil {
		p.err, p.tokens = err, p.tokens[len(p.tokens)-1:]
	}
}

func (p *parser) require(ok bool) {
	if !ok {
		p.fail(syntaxError("syntax error", p.peek().text))
	}
}

func (p *parser) peek() token { return p.tokens[0] }

func (p *parser) take() token {
	t := p.peek()
	if t.kind != tokenEnd {
		p.tokens = p.tokens[1:]
	}
	return t
}

// keyword returns the next token if it is a symbol or a word, in lower case.
func (p *parser) keyword() string {
	if t := p.peek(); t.kind == tokenSymbol || t.kind == tokenWord {
		return strings.ToLower(t.text)
	}
	return ""
}

func (p *parser) accept(keyword string) bool {
	if p.keyword() != keyword {
		return false
	}
	p.take()
	return true
}

func (p *parser) expect(keyword string) { p.require(p.accept(keyword)) }

func (p *parser) text(kind tokenKind) string {
	p.require(p.peek().kind == kind)
	return p.take().text
}

func (p *parser) predicate(n *node) *node {
	p.require(n.isPredicate())
	return n
}

func (p *parser) expression(n *node) *node {
	p.require(!n.isPredicate())
	return n
}

func (p *parser) parenthesized() *node {
	p.expect("(")
	n := p.infix(precedenceOr)
	p.expect(")")
	return n
}

// infix reads operators of at least a precedence.
func (p *parser) infix(loosest int) *node {
	n := p.prefix()
	for {
		name := p.keyword()
		if name == "starts" {
			name = "starts with"
		}
		operator := infixOperators[name]
		if operator.precedence < loosest {
			return n
		}
		check := p.expression
		if operator.op >= opAnd {
			check = p.predicate
		}
		n = &node{op: operator.op, name: name, left: check(n)}
		switch p.take(); n.op {
		case opLikeRegex:
			p.pattern(n)
		case opStartsWith:
			p.expect("with")
			p.require(p.peek().kind == tokenString || p.peek().kind == tokenVariable)
			n.right = p.primary()
		default:
			n.right = check(p.infix(operator.precedence + 1))
		}
	}
}

func (p *parser) prefix() *node {
	switch name := p.keyword(); name {
	case "+", "-":
		p.take()
		operand := p.expression(p.prefix())
		if operand.op != opLiteral || operand.next != nil || operand.literal.Kind() != json.Number {
			return &node{op: opSign, name: name, left: operand}
		}
		if name == "-" {
			operand.literal = json.NewNumber(operand.literal.Number().Neg())
		}
		return operand
	case "!":
		if p.take(); p.keyword() == "exists" {
			return &node{op: opNot, left: p.prefix()}
		}
		return &node{op: opNot, left: p.predicate(p.parenthesized())}
	case "exists":
		p.take()
		return &node{op: opExists, left: p.expression(p.parenthesized())}
	case "(":
		n := p.parenthesized()
		if !p.accept("is") {
			return p.accessors(n)
		}
		p.expect("unknown")
		return &node{op: opIsUnknown, left: p.predicate(n)}
	}
	return p.accessors(p.primary())
}

func literal(value json.Binary) *node { return &node{op: opLiteral, literal: value} }

func (p *parser) primary() *node {
	keyword := p.keyword()
	switch t := p.take(); {
	case t.kind == tokenString:
		return literal(json.NewString(t.text))
	case t.kind == tokenVariable:
		return &node{op: opVariable, name: t.text}
	case t.kind == tokenNumber:
		d, err := decimal.Parse(t.text)
		p.fail(err)
		return literal(json.NewNumber(d))
	case t.text == "null":
		return literal(json.NullValue)
	case t.text == "true" || t.text == "false":
		return literal(json.NewBool(t.text == "true"))
	case keyword == "$":
		return &node{op: opRoot, name: keyword}
	case keyword == "@":
		if p.filters == 0 {
			p.fail(pgerror.New(pgerror.SyntaxError, "@ is not allowed in root expressions"))
		}
		return &node{op: opCurrent, name: keyword}
	case keyword == "last":
		if p.subscripts == 0 {
			p.fail(pgerror.New(pgerror.SyntaxError, "LAST is allowed only in array subscripts"))
		}
		return &node{op: opLast, name: keyword}
	default:
		p.fail(syntaxError("syntax error", t.text))
		return literal(json.NullValue)
	}
}

// accessors adds those that follow to the chain of head.
func (p *parser) accessors(head *node) *node {
	tail := head
	for tail.next != nil {
		tail = tail.next
	}
	for ; ; tail = tail.next {
		switch {
		case p.accept("."):
			tail.next = p.member()
		case p.accept("["):
			tail.next = p.elements()
			p.expect("]")
		case p.accept("?"):
			p.filters++
			tail.next = &node{op: opFilter, left: p.predicate(p.parenthesized())}
			p.filters--
		default:
			return head
		}
	}
}

func (p *parser) member() *node {
	switch name := p.keyword(); {
	case p.accept("*"):
		return &node{op: opAnyKey}
	case p.accept("**"):
		return p.levels()
	case slices.Contains(methods, name) && p.tokens[1] == token{tokenSymbol, "("}:
		n := &node{op: opMethod, name: name}
		if p.tokens = p.tokens[2:]; name == "datetime" && p.peek().kind == tokenString {
			n.template, n.templateErr = datetime.NewStandardTemplate(p.peek().text)
			n.left = p.primary()
		}
		p.expect(")")
		return n
	}
	p.require(p.peek().kind == tokenWord || p.peek().kind == tokenString)
	return &node{op: opKey, name: p.take().text}
}

func (p *parser) levels() *node {
	level := func() int {
		if p.accept("last") {
			return unbounded
		}
		n, err := strconv.ParseInt(p.text(tokenNumber), 10, 32)
		p.require(err == nil)
		return int(n)
	}
	n := &node{op: opDescend, last: unbounded}
	if p.accept("{") {
		n.first = level()
		if n.last = n.first; p.accept("to") {
			n.last = level()
		}
		p.expect("}")
	}
	return n
}

func (p *parser) elements() *node {
	if p.accept("*") {
		return &node{op: opAnyElement}
	}
	n := &node{op: opSubscripts}
	p.subscripts++
	for more := true; more; more = p.accept(",") {
		s := subscript{from: p.expression(p.infix(precedenceSum))}
		if p.accept("to") {
			s.to = p.expression(p.infix(precedenceSum))
		}
		n.subscripts = append(n.subscripts, s)
	}
	p.subscripts--
	return n
}

// pattern reads what follows like_regex. The flags are XQuery's.
func (p *parser) pattern(n *node) {
	const known = "ismxq"
	var flags string
	if n.name = p.text(tokenString); p.accept("flag") {
		flags = p.text(tokenString)
	}
	if unknown := strings.Trim(flags, known); unknown != "" {
		p.fail(pgerror.New(pgerror.SyntaxError, "invalid input syntax for type jsonpath").
			WithDetail(`Unrecognized flag character "%.1s" in LIKE_REGEX predicate.`, unknown))
	}
	has := func(flag rune) bool { return strings.ContainsRune(flags, flag) }
	for _, flag := range known {
		if has(flag) {
			n.flags += string(flag)
		}
	}
	options := regex.Options{IgnoreCase: has('i'), NewlineStops: !has('s'), NewlineAnchors: has('m')}
	if has('q') {
		options = regex.Options{IgnoreCase: has('i'), Flavor: regex.Literal}
	} else if has('x') {
		p.fail(pgerror.Unsupported(`the XQuery flag "x" (expanded regular expressions)`))
	}
	var err error
	n.pattern, err = regex.Compile(n.name, options)
	p.fail(err)
}
