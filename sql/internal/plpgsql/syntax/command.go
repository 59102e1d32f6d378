package syntax

import (
	"strings"

	"github.com/sqld/sqld/sql/internal/pgerror"
	sql "github.com/sqld/sqld/sql/parser"
)

func (p *parser) assignment() *Assign {
	parts := p.dottedName()
	v, used := p.assignable(parts)
	first := p.at
	p.until(":=", "=")
	indirection := p.since(first)
	if indirection != "" && indirection[0] != '[' {
		p.at = first
		p.syntaxError("syntax error")
	}
	p.next()
	value := p.required(";")
	if fields := parts[used:]; indirection == "" && len(fields) <= 1 {
		return &Assign{Target: Target{Variable: v, Field: strings.Join(fields, "")}, Value: p.selectOf(value)}
	}
	quoted := make([]string, len(parts))
	for i, part := range parts {
		if quoted[i] = part; part[0] != '$' {
			quoted[i] = sql.QuoteIdent(part)
		}
	}
	quoted[used-1] += ")"
	q := p.selectOf("(" + strings.Join(quoted, ".") + indirection + ", " + value)
	q.Assigns = true
	return &Assign{Target: Target{Variable: v}, Value: q}
}

// static reads a SQL statement, and takes its INTO clause out.
func (p *parser) static() *Execute {
	e := new(Execute)
	if p.peek(0).name == "" {
		p.syntaxError("syntax error")
	}
	first, before := p.at, ""
	// Semicolons are part of the statement within parentheses, as in CREATE RULE,
	// and within the body of a routine.
	parentheses, blocks, definesRoutine := 0, 0, p.definesRoutine()
	for previous := ""; parentheses > 0 || blocks > 0 || !p.is(";"); {
		if p.is("into") && previous != "insert" && previous != "merge" {
			before += p.since(first) + " "
			p.into(e)
			first, previous = p.at, ""
			continue
		}
		switch previous = p.next().symbol; {
		case previous == "(":
			parentheses++
		case previous == ")":
			parentheses--
		case definesRoutine && (previous == "begin" || previous == "case"):
			blocks++
		case definesRoutine && previous == "end":
			blocks--
		}
	}
	e.Static = p.sql(strings.TrimSpace(before + p.since(first)))
	return e
}

func (p *parser) definesRoutine() bool {
	kind := p.peek(1).symbol
	if kind == "or" {
		kind = p.peek(3).symbol
	}
	return p.is("create") && (kind == "function" || kind == "procedure")
}

func (p *parser) into(e *Execute) {
	if e.Into != nil {
		p.syntaxError("INTO specified more than once")
	}
	p.expect("into")
	e.Strict = p.accept("strict")
	e.Into = p.targets()
}

func (p *parser) dynamic() *Execute {
	e := &Execute{Source: Source{Dynamic: p.expr(";", "into", "using")}}
	for {
		switch {
		case p.is("into"):
			p.into(e)
		case e.Using == nil && p.accept("using"):
			e.Using = p.exprs(";", "into")
		default:
			return e
		}
	}
}

// source reads a query, or EXECUTE and its text, up to the semicolon.
func (p *parser) source() Source {
	if p.accept("execute") {
		return p.dynamicSource(";")
	}
	return Source{Static: p.sql(p.required(";"))}
}

func (p *parser) dynamicSource(stop string) Source {
	s := Source{Dynamic: p.expr(stop, "using")}
	if p.accept("using") {
		s.Using = p.exprs(stop)
	}
	return s
}

func (p *parser) raise() *Raise {
	r := &Raise{Level: "EXCEPTION"}
	if p.is(";") {
		return r
	}
	if p.is("exception", "warning", "notice", "info", "log", "debug") {
		r.Level = strings.ToUpper(p.next().symbol)
	}
	switch {
	case p.isString():
		if r.Format = splitFormat(p.stringConstant()); p.accept(",") {
			r.Args = p.exprs(";", "using")
		}
		if len(r.Args) >= len(r.Format) {
			fail(pgerror.SyntaxError, "too many parameters specified for RAISE")
		} else if len(r.Args) < len(r.Format)-1 {
			fail(pgerror.SyntaxError, "too few parameters specified for RAISE")
		}
	case !p.is("using"):
		var codes []pgerror.Code
		r.Condition, codes = p.condition()
		r.Code = codes[0]
	}
	for more := p.accept("using"); more; more = p.accept(",") {
		name := p.expect("errcode", "message", "detail", "hint", "column", "constraint", "datatype", "table", "schema")
		p.expect("=", ":=")
		r.Options = append(r.Options, RaiseOption{name, p.expr(";", ",")})
	}
	return r
}

// splitFormat cuts a format at each % that is not doubled.
func splitFormat(format string) []string {
	pieces := []string{""}
	for {
		text, rest, found := strings.Cut(format, "%")
		pieces[len(pieces)-1] += text
		if !found {
			return pieces
		}
		if format, found = strings.CutPrefix(rest, "%"); found {
			pieces[len(pieces)-1] += "%"
		} else {
			pieces = append(pieces, "")
		}
	}
}

func (p *parser) assert() *Assert {
	a := &Assert{Test: p.expr(";", ",")}
	if p.accept(",") {
		a.Message = p.expr(";")
	}
	return a
}

func (p *parser) diagnostics() *Diagnostics {
	d := &Diagnostics{Stacked: !p.accept("current") && p.accept("stacked")}
	p.expect("diagnostics")
	for more := true; more; more = p.accept(",") {
		target := p.target()
		if d.Targets = append(d.Targets, target); target.IsRow() {
			fail(pgerror.SyntaxError, `"%s" is not a scalar variable`, target.Name)
		}
		p.expect("=", ":=")
		item := p.expect("row_count", "pg_context", "returned_sqlstate", "message_text", "pg_exception_detail", "pg_exception_hint",
			"pg_exception_context", "column_name", "constraint_name", "pg_datatype_name", "table_name", "schema_name")
		if area := "CURRENT"; item != "pg_context" && (item == "row_count") == d.Stacked {
			if d.Stacked {
				area = "STACKED"
			}
			fail(pgerror.SyntaxError, "diagnostics item %s is not allowed in GET %s DIAGNOSTICS", strings.ToUpper(item), area)
		}
		d.Items = append(d.Items, item)
	}
	return d
}
