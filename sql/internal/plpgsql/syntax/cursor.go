package syntax

import (
	"math"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func (p *parser) cursorVariable() *Variable {
	parts := p.dottedName()
	switch v, used := p.scope.Resolve(parts); {
	case v == nil:
		panic(failure{unknownVariable(parts)})
	case used < len(parts) || p.is("["):
		panic(failure{pgerror.New(pgerror.DatatypeMismatch, "cursor variable must be a simple variable")})
	case !v.Type.Is(types.RefCursor):
		panic(failure{pgerror.New(pgerror.DatatypeMismatch, `variable "%s" must be of type cursor or refcursor`, v.Name)})
	default:
		return v
	}
}

func (p *parser) open() *Open {
	v := p.cursorVariable()
	if v.Cursor != nil {
		return p.openBound(v)
	}
	o := &Open{Cursor: v, Scroll: p.scroll()}
	p.expect("for")
	o.Source = p.source()
	return o
}

// openBound reads the arguments of a cursor, by position or by name.
func (p *parser) openBound(v *Variable) *Open {
	if v.Cursor == nil {
		fail(pgerror.SyntaxError, "cursor FOR loop must use a bound cursor variable")
	}
	params := v.Cursor.Params
	o := &Open{Cursor: v, Source: Source{Static: v.Cursor.Query}, Scroll: v.Cursor.Scroll, Args: make([]*SQL, len(params))}
	switch given := p.accept("("); {
	case given && len(params) == 0:
		fail(pgerror.SyntaxError, `cursor "%s" has no arguments`, v.Name)
	case !given && len(params) > 0:
		fail(pgerror.SyntaxError, `cursor "%s" has arguments`, v.Name)
	}
	for i := range params {
		position := i
		if p.peek(1).symbol == ":=" {
			name := p.name()
			if position = slices.IndexFunc(params, func(param *Variable) bool { return param.Name == name }); position < 0 {
				fail(pgerror.SyntaxError, `cursor "%s" has no argument named "%s"`, v.Name, name)
			}
			p.next()
		}
		if o.Args[position] != nil {
			fail(pgerror.SyntaxError, `value for parameter "%s" of cursor "%s" specified more than once`, params[position].Name, v.Name)
		}
		o.Args[position] = p.expr(")", ",")
		switch closed, last := p.next().symbol == ")", i == len(params)-1; {
		case closed && !last:
			fail(pgerror.SyntaxError, `not enough arguments for cursor "%s"`, v.Name)
		case last && !closed:
			fail(pgerror.SyntaxError, `too many arguments for cursor "%s"`, v.Name)
		}
	}
	return o
}

func (p *parser) fetch(move bool) *Fetch {
	f := &Fetch{Direction: pg.FetchDirection_FETCH_FORWARD, N: 1}
	several := p.direction(f)
	p.accept("from", "in")
	if f.Cursor = p.cursorVariable(); move {
		return f
	}
	p.expect("into")
	if f.Into = p.targets(); several {
		fail(pgerror.FeatureNotSupported, "FETCH statement cannot return multiple rows")
	}
	return f
}

// direction reads where a FETCH goes, and reports whether it may pass several rows.
func (p *parser) direction(f *Fetch) (several bool) {
	switch {
	case p.accept("next"):
		return false
	case p.is("first", "last"):
		if f.Direction = pg.FetchDirection_FETCH_ABSOLUTE; p.next().symbol == "last" {
			f.N = -1
		}
		return false
	case p.is("absolute", "relative"):
		if f.Direction = pg.FetchDirection_FETCH_ABSOLUTE; p.next().symbol == "relative" {
			f.Direction = pg.FetchDirection_FETCH_RELATIVE
		}
		f.Count = p.expr("from", "in")
		return false
	case p.accept("prior"):
		f.Direction = pg.FetchDirection_FETCH_BACKWARD
		return false
	case p.accept("backward"):
		f.Direction = pg.FetchDirection_FETCH_BACKWARD
	default:
		p.accept("forward")
	}
	switch {
	case p.accept("all"):
		f.N = math.MaxInt64
	case p.is("from", "in") || p.isCursor():
		return false
	case p.peek(1).symbol == "into" || p.peek(1).symbol == ";":
		return false
	default:
		f.Count = p.expr("from", "in")
	}
	return true
}
