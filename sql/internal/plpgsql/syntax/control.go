package syntax

import (
	"fmt"
	"strconv"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
	sql "github.com/sqld/sqld/sql/parser"
)

func (p *parser) branch(when *SQL) Branch {
	p.expect("then")
	return Branch{When: when, Body: p.statements()}
}

// endChoice reads any ELSE, and the END.
func (p *parser) endChoice(c *Choice, word string) *Choice {
	if p.accept("else") {
		c.Branches = append(c.Branches, Branch{Body: p.statements()})
	}
	p.expect("end")
	p.expect(word)
	return c
}

func (p *parser) ifChoice() *Choice {
	c := new(Choice)
	for more := true; more; more = p.accept("elsif", "elseif") {
		c.Branches = append(c.Branches, p.branch(p.expr("then")))
	}
	return p.endChoice(c, "if")
}

func (p *parser) caseChoice() *Choice {
	defer p.enter("", false)()
	c := &Choice{Exhaustive: true}
	if !p.is("when") {
		c.Operand = p.expr("when")
		name := fmt.Sprintf("case operand %d", len(p.function.Variables))
		c.Subject = p.bind(name, p.newVariable(name, types.Unknown))
	}
	for len(c.Branches) == 0 || p.is("when") {
		p.expect("when")
		test := p.required("then")
		if c.Subject != nil {
			test = sql.QuoteIdent(c.Subject.Name) + " IN (" + test + ")"
		}
		c.Branches = append(c.Branches, p.branch(p.selectOf(test)))
	}
	return p.endChoice(c, "case")
}

func (p *parser) loop(label string) (kind string, _ Action) {
	defer p.enter(label, true)()
	l := &Loop{Label: label}
	switch kind = "LOOP"; {
	case p.accept("while"):
		kind, l.While = "WHILE", p.expr("loop")
	case p.accept("for"):
		kind = p.forHeader(l)
	case p.accept("foreach"):
		kind, l.Targets = "FOREACH over array", p.targets()
		if p.accept("slice") {
			var err error
			if l.Slice, err = strconv.Atoi(p.peek(0).symbol); err != nil {
				p.syntaxError("syntax error")
			}
			p.next()
		}
		p.expect("in")
		p.expect("array")
		l.Array = p.expr("loop")
	}
	p.expect("loop")
	l.Body = p.statements()
	p.expect("end")
	p.expect("loop")
	p.endLabel(label)
	return kind, l
}

// forHeader reads what is between FOR and LOOP. What comes after IN decides
// whether the loop declares its variable or assigns to existing ones.
func (p *parser) forHeader(l *Loop) (kind string) {
	first := p.at
	p.until("in")
	count := p.at - first
	p.next()
	declare := func(t *types.Type) {
		if name := p.tokens[first].name; count == 1 && name != "" {
			l.Targets = []Target{{Variable: p.bind(name, p.newVariable(name, t))}}
			return
		}
		fail(pgerror.SyntaxError, "FOR loop must have only one target variable")
	}
	if p.accept("execute") {
		kind, l.Rows = "FOR over EXECUTE statement", new(p.dynamicSource("loop"))
	} else if p.isCursor() {
		l.Cursor = p.openBound(p.cursorVariable())
		declare(types.Record)
		return "FOR over cursor"
	} else if reverse, text := p.accept("reverse"), p.required("loop", ".."); p.accept("..") {
		l.Range = &Range{From: p.selectOf(text), To: p.expr("loop", "by"), Reverse: reverse}
		if p.accept("by") {
			l.Range.Step = p.expr("loop")
		}
		declare(types.Int4)
		return "FOR with integer loop variable"
	} else if reverse {
		fail(pgerror.SyntaxError, "cannot specify REVERSE in query FOR loop")
	} else {
		kind, l.Rows = "FOR over SELECT rows", &Source{Static: p.sql(text)}
	}
	end := p.at
	p.at = first
	l.Targets = p.targets()
	p.expect("in")
	p.at = end
	return kind
}

func (p *parser) isCursor() bool {
	if p.peek(0).name == "" {
		return false
	}
	first := p.at
	v, _ := p.scope.Resolve(p.dottedName())
	p.at = first
	return v != nil && v.Type.Is(types.RefCursor)
}

func (p *parser) exit(resume bool) *Exit {
	e := &Exit{Continue: resume}
	if p.peek(0).name != "" {
		e.Label = p.name()
	}
	if p.accept("when") {
		e.When = p.expr(";")
	}
	switch target := p.scope.exitTarget(e.Label); {
	case target == nil && e.Label != "":
		fail(pgerror.SyntaxError, `there is no label "%s" attached to any block or loop enclosing this statement`, e.Label)
	case target == nil && resume:
		fail(pgerror.SyntaxError, "CONTINUE cannot be used outside a loop")
	case target == nil:
		fail(pgerror.SyntaxError, "EXIT cannot be used outside a loop, unless it has a label")
	case resume && !target.loop:
		fail(pgerror.SyntaxError, `block label "%s" cannot be used in CONTINUE`, e.Label)
	}
	return e
}

func (p *parser) returnAction() (kind string, _ Action) {
	s, r := p.signature, new(Return)
	if kind = "RETURN"; p.is("next", "query") {
		if kind = "RETURN QUERY"; p.is("next") {
			kind, r.Next = "RETURN NEXT", true
		}
		if p.next(); !s.ReturnsSet {
			fail(pgerror.DatatypeMismatch, "cannot use %s in a non-SETOF function", kind)
		}
		if !r.Next {
			return kind, &ReturnQuery{Source: p.source()}
		}
	}
	switch {
	case s.Returns == ReturnsValue && s.ReturnsSet == r.Next:
		r.Value = p.expr(";")
	case p.is(";"):
	case s.Procedure:
		fail(pgerror.SyntaxError, "RETURN cannot have a parameter in a procedure")
	case s.ReturnsSet && !r.Next:
		fail(pgerror.DatatypeMismatch, "RETURN cannot have a parameter in function returning set")
	case s.Returns == ReturnsOutputs:
		fail(pgerror.DatatypeMismatch, "%s cannot have a parameter in function with OUT parameters", kind)
	default:
		fail(pgerror.DatatypeMismatch, "%s cannot have a parameter in function returning void", kind)
	}
	return kind, r
}

func (p *parser) endTransaction(commit bool) *EndTransaction {
	e := &EndTransaction{Commit: commit}
	if p.accept("and") {
		e.Chain = !p.accept("no")
		p.expect("chain")
	}
	return e
}
