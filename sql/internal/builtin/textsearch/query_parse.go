package textsearch

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

const (
	operatorChars = "!&|()<"
	maxNesting    = 10_000
)

// priorities say how tightly each operator binds.
var priorities = [...]int{opOr: 1, opAnd: 2, opPhrase: 3, opNot: 4, opLexeme: 5}

// queryParser reads a query's text form, or a search as people type it.
type queryParser struct {
	*scanner
	// expand makes the nodes that stand for an operand as it was written.
	expand func(operand node) (*node, error)
	// readOperator and readOperand are the two halves of the syntax.
	readOperator func() (op operator, distance int, _ error)
	readOperand  func() (*node, error)
	depth        int
}

func parseQuery(env *types.Env, text string, expand func(node) (*node, error)) (query, error) {
	p := &queryParser{scanner: newScanner("tsquery", text), expand: expand}
	p.readOperator, p.readOperand = p.operator, p.operand
	return p.parse(env)
}

// parseSearch reads words, "phrases", or and -word. It knows no syntax errors.
func parseSearch(env *types.Env, text string, expand func(node) (*node, error)) (query, error) {
	p := &queryParser{scanner: newScanner("tsquery", text), expand: expand}
	p.readOperator, p.readOperand = p.searchOperator, p.searchOperand
	p.skipPunctuation()
	return p.parse(env)
}

func (p *queryParser) parse(env *types.Env) (query, error) {
	if !p.skipSpaces() {
		notice(env, `text-search query doesn't contain lexemes: "%s"`, p.text)
		return query{}, nil
	}
	root, err := p.expression(0)
	switch {
	case err != nil:
		return query{}, err
	case p.skipSpaces():
		return query{}, p.syntaxError()
	}
	return finishQuery(env, root)
}

func finishQuery(env *types.Env, root *node) (query, error) {
	if root.count() > maxNodes {
		return query{}, tooLarge()
	}
	if root, _, _ = root.withoutStops(); root == nil {
		notice(env, "text-search query contains only stop words or doesn't contain lexemes, ignored")
	}
	return query{root}, nil
}

func notice(env *types.Env, format string, args ...any) {
	if env.Session != nil {
		n := pgerror.New(pgerror.SuccessfulCompletion, format, args...)
		n.Severity = "NOTICE"
		env.Session.Notice(n)
	}
}

// expression reads operands joined by operators that bind more tightly than floor.
func (p *queryParser) expression(floor int) (*node, error) {
	if p.depth++; p.depth > maxNesting {
		return nil, pgerror.TooDeep()
	}
	defer func() { p.depth-- }()
	left, err := p.readOperand()
	for err == nil && left.count() <= maxNodes {
		before := p.rest
		op, distance, err := p.readOperator()
		if err != nil || op == opLexeme {
			return left, err
		}
		if priorities[op] <= floor {
			p.rest = before
			return left, nil
		}
		right, err := p.expression(priorities[op])
		if err != nil {
			return nil, err
		}
		left = combine(op, left, right, distance)
	}
	if err == nil {
		err = tooLarge()
	}
	return nil, err
}

func (p *queryParser) negation() (*node, error) {
	operand, err := p.expression(priorities[opNot])
	return combine(opNot, nil, operand, 0), err
}

// operator returns opLexeme if no operator comes next.
func (p *queryParser) operator() (operator, int, error) {
	switch p.skipSpaces(); {
	case p.accept("&"):
		return opAnd, 0, nil
	case p.accept("|"):
		return opOr, 0, nil
	case p.accept("<->"):
		return opPhrase, 1, nil
	case p.accept("<"):
		distance, ok := p.number()
		if err := checkDistance(distance); err != nil || ok && p.accept(">") {
			return opPhrase, distance, err
		}
		return 0, 0, p.syntaxError()
	}
	return opLexeme, 0, nil
}

func (p *queryParser) operand() (*node, error) {
	switch {
	case !p.skipSpaces():
		return nil, pgerror.New(pgerror.SyntaxError, `no operand in tsquery: "%s"`, p.text)
	case p.accept("!"):
		return p.negation()
	case p.accept("("):
		n, err := p.expression(0)
		if err == nil && !p.accept(")") {
			err = p.syntaxError()
		}
		return n, err
	case p.at(":"):
		return nil, p.syntaxError()
	}
	lexeme, err := p.lexeme(operatorChars)
	if err != nil {
		return nil, err
	}
	operand := node{lexeme: lexeme}
	for marked := p.accept(":"); marked && p.at("*abcdABCD"); {
		if w, ok := weightOf(p.next()[0]); ok {
			operand.weights |= 1 << w
		} else {
			operand.prefix = true
		}
	}
	return p.expand(operand)
}

func (p *queryParser) skipPunctuation() bool {
	for p.skipSpaces() && p.at(operatorChars) {
		p.next()
	}
	return p.rest != ""
}

func (p *queryParser) searchOperator() (operator, int, error) {
	if !p.skipPunctuation() {
		return opLexeme, 0, nil
	}
	if len(p.rest) > len("or") && strings.EqualFold(p.rest[:len("or")], "or") {
		r, size := utf8.DecodeRuneInString(p.rest[len("or"):])
		inWord := r == '-' || r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r)
		if !inWord && strings.TrimSpace(p.rest[len("or")+size:]) != "" {
			p.rest = p.rest[len("or"):]
			return opOr, 0, nil
		}
	}
	return opAnd, 0, nil
}

func (p *queryParser) searchOperand() (*node, error) {
	var operand node
	switch {
	case !p.skipPunctuation():
	case p.accept("-"):
		return p.negation()
	case p.accept(`"`):
		operand.lexeme, p.rest, _ = strings.Cut(p.rest, `"`)
	default:
		start := p.rest
		for p.next(); !p.atSpace() && !p.at(operatorChars+`":`); {
			p.next()
		}
		operand.lexeme = start[:len(start)-len(p.rest)]
	}
	return p.expand(operand)
}
