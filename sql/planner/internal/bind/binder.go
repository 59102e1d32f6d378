package bind

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/typing"
)

// Binder binds one statement, or the expressions of one object.
type Binder struct {
	frame
	env   *types.Env
	rules typing.Rules

	params    []*types.Type
	paramRefs []*tree.Expr
	literals  literals
	needs     needs
	// levels has the level in whose FROM each source is.
	levels map[tree.Source]*level
	// syntax has the text of each subquery, by which two are compared.
	syntax map[*tree.Query]*pg.Node
	// barriers names the enclosing constructs that a recursive reference may not cross.
	barriers []string
	// views are those being expanded, and the tables whose policies are, outermost first.
	views []types.OID
}

// frame is the part of a Binder that belongs to the text being bound.
type frame struct {
	resolver *catalog.Resolver
	inputs   tree.Inputs
	level    *level
	// role has its privileges on relations checked; zero is the current role.
	role types.OID
	// stored text comes from the catalog. It is indirect if the caller did not
	// ask for it, but named an object that has it.
	stored, indirect bool
}

// New returns a binder.
func New(r *catalog.Resolver, env *types.Env, in tree.Inputs) *Binder {
	return &Binder{
		frame: frame{resolver: r, inputs: in}, env: env, rules: typing.Rules{Catalog: r.Catalog},
		params: slices.Clone(in.Params), levels: map[tree.Source]*level{},
	}
}

// Statement binds a query or a write.
func (b *Binder) Statement(node *pg.Node) (tree.Statement, error) {
	return guard(b, func() tree.Statement {
		var s tree.Statement
		switch sel := node.GetSelectStmt(); {
		case sel == nil:
			s = b.write(node)
		case b.inputs.Assign:
			s = b.variableAssignment(sel)
		default:
			s = b.query(sel, nil)
		}
		s = b.castResult(s)
		b.settleParams()
		b.literals.settle()
		return s
	})
}

// Params returns the types of the parameters, inferred ones included.
func (b *Binder) Params() []*types.Type { return b.params }

// Scope has the names that a standalone expression may read.
type Scope struct {
	Tables []*tree.Table
	// Value is a domain's VALUE.
	Value *tree.Column
}

// Over returns the scope of tables.
func Over(tables ...*tree.Table) Scope { return Scope{Tables: tables} }

// Expr binds a standalone expression. A condition is cast to boolean; any other
// literal stays unknown until Coerce gives it a type.
func (b *Binder) Expr(node *pg.Node, clause Clause, scope Scope) (*tree.Expr, error) {
	return guard(b, func() *tree.Expr { return b.standalone(node, clause, scope) })
}

func (b *Binder) standalone(node *pg.Node, clause Clause, scope Scope) *tree.Expr {
	l := b.push()
	defer b.pop(l)
	for _, t := range scope.Tables {
		l.items = append(l.items, b.tableItem(t, &use{relation: t.Relation}))
	}
	if v := scope.Value; v != nil {
		l.items = append(l.items, &item{columns: []binding{{name: "value", expr: v.Ref()}}})
	}
	if clauses[clause].condition != "" {
		return b.condition(node, clause)
	}
	return b.exprIn(node, clause)
}

// Arguments binds the arguments of EXECUTE.
func (b *Binder) Arguments(args []*pg.Node, params []*types.Type) ([]*tree.Expr, error) {
	return guard(b, func() []*tree.Expr {
		if len(args) != len(params) {
			b.raise(pgerror.New(pgerror.SyntaxError, "wrong number of parameters for prepared statement").
				WithDetail("Expected %d parameters but got %d.", len(params), len(args)), nowhere)
		}
		bound := make([]*tree.Expr, len(args))
		for i, node := range args {
			e := b.standalone(node, executeArgument, Scope{})
			if bound[i] = b.coerce(e, params[i], fn.Assignment); bound[i] == nil {
				b.raise(pgerror.New(pgerror.DatatypeMismatch, "parameter $%d of type %s cannot be coerced to the expected type %s",
					i+1, e.Type, params[i]).WithHint(hintRewrite), locate(node))
			}
		}
		return bound
	})
}

// castResult applies Inputs.Result.
func (b *Binder) castResult(s tree.Statement) tree.Statement {
	cast := func(i int, e *tree.Expr) *tree.Expr {
		switch {
		case i >= len(b.inputs.Result) || b.inputs.Result[i] == nil:
			return b.known(e)
		case b.inputs.ViaText:
			return b.convert(e, b.inputs.Result[i])
		}
		return b.known(cmp.Or(b.coerce(e, b.inputs.Result[i], fn.Assignment), e))
	}
	if w, ok := s.(*tree.Write); ok {
		for i, t := range w.Returning {
			setTarget(t, cast(i, t.Expr))
		}
		return w
	}
	return b.castOutputs(s.(*tree.Query), cast)
}

// failure carries a user's error up to guard.
type failure struct{ err error }

// nowhere is the location of what has no place in the text.
const nowhere int32 = -1

const hintRewrite = "You will need to rewrite or cast the expression."

// guard runs f for an exported method.
func guard[T any](b *Binder, f func() T) (result T, err error) {
	saved := b.frame
	defer func() {
		switch r := recover().(type) {
		case nil:
		case failure:
			b.frame, b.barriers, b.views, err = saved, nil, nil, r.err
		default:
			panic(r)
		}
	}()
	return f(), nil
}

// raise gives up with err, unless it is nil.
func (b *Binder) raise(err error, location int32) {
	if err == nil {
		return
	}
	if e := pgerror.As(err); e != nil && b.stored {
		e.Position = 0
	} else if e != nil {
		_ = e.At(location)
	}
	panic(failure{err})
}

func (b *Binder) fail(location int32, code pgerror.Code, format string, args ...any) {
	b.raise(pgerror.New(code, format, args...), location)
}
