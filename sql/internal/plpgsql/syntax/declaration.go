package syntax

import (
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
	sql "github.com/sqld/sqld/sql/parser"
)

// declaration reads one item of DECLARE. It returns nil for an alias.
func (p *parser) declaration() *Variable {
	name := p.newName()
	if p.accept("alias") {
		p.expect("for")
		parts := p.dottedName()
		v, used := p.scope.Resolve(parts)
		if used != len(parts) {
			fail(pgerror.UndefinedObject, `variable "%s" does not exist`, strings.Join(parts, "."))
		}
		p.bind(name, v)
		p.expect(";")
		return nil
	}
	var v *Variable
	if p.is("cursor", "scroll", "no") {
		v = p.newVariable(name, types.RefCursor)
		v.Cursor = p.cursor(name)
	} else {
		v = p.variable(name)
	}
	p.expect(";")
	return p.bind(name, v)
}

func (p *parser) newName() string {
	if p.scope.declares(p.peek(0).name) {
		p.syntaxError("duplicate declaration")
	}
	name := p.name()
	if hidden, _ := p.scope.Resolve([]string{name}); hidden != nil && p.signature.Shadowed != nil {
		must(name, p.signature.Shadowed(name))
	}
	return name
}

func (p *parser) variable(name string) *Variable {
	constant := p.accept("constant")
	v := p.newVariable(name, p.dataType(name, ";", "collate", "not", "=", ":=", "default"))
	if v.Constant = constant; p.accept("collate") {
		v.Type = p.collated(v.Type)
	}
	if v.NotNull = p.accept("not"); v.NotNull {
		p.expect("null")
	}
	if p.accept("=", ":=", "default") {
		v.Default = p.expr(";")
	} else if v.NotNull {
		fail(pgerror.NullValueNotAllowed, `variable "%s" must have a default value, since it's declared NOT NULL`, name)
	}
	return v
}

func (p *parser) collated(t *types.Type) *types.Type {
	first := p.at
	p.dottedName()
	if !t.Collatable {
		fail(pgerror.DatatypeMismatch, "collations are not supported by type %s", t)
	}
	return t.WithCollation(must(p.planner.StoredExpr("NULL::pg_catalog.text COLLATE " + p.since(first))).Type.Collation)
}

func (p *parser) scroll() Scroll {
	switch {
	case p.accept("no"):
		p.expect("scroll")
		return NoScroll
	case p.accept("scroll"):
		return WithScroll
	}
	return DefaultScroll
}

func (p *parser) cursor(name string) *Cursor {
	defer p.enter(name, false)()
	c := &Cursor{Scroll: p.scroll()}
	p.expect("cursor")
	for more := p.accept("("); more; more = p.expect(",", ")") == "," {
		name := p.newName()
		c.Params = append(c.Params, p.bind(name, p.newVariable(name, p.dataType(name, ")", ","))))
	}
	p.expect("for", "is")
	c.Query = p.sql(p.required(";"))
	return c
}

func (p *parser) dataType(variable string, stops ...string) *types.Type {
	first := p.at
	if p.peek(0).name != "" {
		if parts := p.dottedName(); p.accept("%") {
			if p.expect("type", "rowtype") == "type" {
				return p.typeOf(parts)
			}
			return p.relation(parts).RowType
		}
		p.at = first
	}
	text := p.until(stops...)
	if text == "" {
		p.syntaxError("missing data type declaration")
	}
	t := must(p.planner.Type(must(sql.ParseTypeName(text))))
	if t.Kind == types.KindPseudo && !t.Is(types.Record) {
		fail(pgerror.FeatureNotSupported, `variable "%s" has pseudo-type %s`, variable, t)
	}
	return t
}

// typeOf returns the type of a variable or a column.
func (p *parser) typeOf(parts []string) *types.Type {
	last := len(parts) - 1
	var fields []types.Field
	switch v, used := p.scope.Resolve(parts); {
	case used == len(parts):
		return v.Type
	case used == last && v != nil:
		fields = v.Type.Underlying().Fields
	case last > 0:
		fields = p.relation(parts[:last]).RowType.Fields
	}
	i := slices.IndexFunc(fields, func(f types.Field) bool { return f.Name == parts[last] })
	if i < 0 {
		fail(pgerror.SyntaxError, `invalid type name "%s%%TYPE"`, strings.Join(parts, "."))
	}
	return fields[i].Type
}

func (p *parser) relation(parts []string) *catalog.Relation {
	schema, name, err := p.planner.Resolver.Split(parts)
	r := must(p.planner.Resolver.FindRelation(must(schema, err), name))
	if r.RowType == nil {
		fail(pgerror.WrongObjectType, `relation "%s" does not have a composite type`, name)
	}
	return r
}

// target reads a variable, or a field of one, that is to be assigned.
func (p *parser) target() Target {
	parts := p.dottedName()
	v, used := p.assignable(parts)
	switch len(parts) - used {
	case 0:
		return Target{Variable: v}
	case 1:
		return Target{Variable: v, Field: parts[used]}
	}
	panic(failure{unknownVariable(parts)})
}

func (p *parser) assignable(parts []string) (*Variable, int) {
	v, used := p.scope.Resolve(parts)
	switch {
	case v == nil:
		panic(failure{unknownVariable(parts)})
	case v.Constant:
		panic(failure{v.ConstantError()})
	}
	return v, used
}

// ConstantError is the error for an assignment to v if it is a constant.
func (v *Variable) ConstantError() error {
	return pgerror.New(pgerror.ErrorInAssignment, `variable "%s" is declared CONSTANT`, v.Name)
}

func unknownVariable(parts []string) error {
	return pgerror.New(pgerror.SyntaxError, `"%s" is not a known variable`, strings.Join(parts, "."))
}

// IsRow reports whether t is a whole variable of a row type, which takes all the columns of a row.
func (t Target) IsRow() bool { return t.Field == "" && t.Type.Underlying().IsRow() }

// targets reads one row variable, or a list of others.
func (p *parser) targets() []Target {
	list := []Target{p.target()}
	for p.accept(",") {
		if list = append(list, p.target()); list[0].IsRow() || list[len(list)-1].IsRow() {
			fail(pgerror.SyntaxError, "record variable cannot be part of multiple-item INTO list")
		}
	}
	return list
}
