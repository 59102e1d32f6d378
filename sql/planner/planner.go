package planner

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/stats"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
	"github.com/sqld/sqld/sql/planner/internal/bind"
	"github.com/sqld/sqld/sql/planner/internal/optimize"
)

// Context is the session's view of the database.
type Context struct {
	Resolver *catalog.Resolver
	Env      *types.Env
}

// Options say how to plan one statement.
type Options struct {
	Context
	tree.Inputs
	// Literals are those of the statement's text that may become parameters.
	Literals []parser.Literal
	// Evaluate computes an expression that reads no column and no parameter.
	Evaluate func(*tree.Expr) (types.Value, error)
	// Statistics describes the rows of a table. It may be nil, or return nil.
	Statistics func(*catalog.Relation) *stats.Table
	// DisabledRules has some of RuleNames.
	DisabledRules []string
	// Cursor asks for Result.Positions.
	Cursor bool
}

// Result is a planned statement. One of Query and Call is set.
type Result struct {
	Query *plan.Statement
	// Call is the tree.Call of a CALL statement, with an argument for each
	// parameter of the procedure. Its type is void or a record of the outputs.
	Call *tree.Expr
	// Params has the types of $1, $2 and so on.
	Params []*types.Type
	Needs  tree.Needs
	// Positions are the tables whose row ids are the last columns of Query, for WHERE CURRENT OF.
	Positions []*catalog.Relation
}

// Plan plans a query, a write or a CALL. For the statement
// inside EXPLAIN, DECLARE, PREPARE or COPY, pass the outer one with that Node.
func Plan(s parser.Statement, o Options) (*Result, error) {
	b := bind.New(o.Resolver, o.Env, o.Inputs)
	if n := s.Node.GetCallStmt(); n != nil {
		call, err := b.Call(n)
		if err != nil {
			return nil, err
		}
		return &Result{Call: call, Params: b.Params(), Needs: b.Needs()}, nil
	}
	bound, err := b.Statement(s.Node)
	if err != nil {
		return nil, err
	}
	var positions []*catalog.Relation
	if q, ok := bound.(*tree.Query); ok && o.Cursor {
		positions = addPositions(q)
	}
	query, err := optimize.Statement(bound, optimize.Options{
		Catalog: o.Resolver.Catalog, Env: o.Env, Evaluate: o.Evaluate, Statistics: o.Statistics,
		Params: b.Params(), Literals: o.Literals, DisabledRules: o.DisabledRules,
	})
	if err != nil {
		return nil, err
	}
	query.Transient = query.Transient || b.Transient()
	return &Result{Query: query, Params: b.Params(), Needs: b.Needs(), Positions: positions}, nil
}

// RuleNames returns the names of the optimizer's rules that can be switched off.
func RuleNames() []string { return optimize.RuleNames() }

func (c Context) binder() *bind.Binder { return bind.New(c.Resolver, c.Env, tree.Inputs{}) }

// Type resolves a type name.
func (c Context) Type(name *pg.TypeName) (*types.Type, error) { return c.binder().Type(name) }

// Arguments binds the arguments of EXECUTE, each cast to its parameter's type.
func (c Context) Arguments(args []*pg.Node, params []*types.Type) ([]*tree.Expr, error) {
	return c.binder().Arguments(args, params)
}

// Cast returns the expression that assigns parameter 0 to another type, as
// PL/pgSQL does: through text if there is no assignment cast.
func (c Context) Cast(from, to *types.Type) (*tree.Expr, error) {
	return c.binder().Convert(tree.New(tree.Param{}, from), to)
}

// Rules binds what a table applies to the rows written to it.
func (c Context) Rules(r *catalog.Relation) (*tree.Rules, error) { return c.binder().Rules(r) }

// Table returns a relation with its indexes' expressions bound.
func (c Context) Table(r *catalog.Relation) (*tree.Table, error) { return c.binder().Table(r, "") }

// CopyFilter binds the WHERE of COPY FROM over the columns of t.
func (c Context) CopyFilter(t *tree.Table, where *pg.Node) (*tree.Expr, error) {
	return c.binder().Expr(where, bind.CopyWhere, bind.Over(t))
}

// DomainChecks binds the checks that a domain itself has. They read value.
func (c Context) DomainChecks(d *catalog.Type) (value *tree.Column, checks []tree.Check, err error) {
	return c.binder().DomainChecks(d)
}

// StoredExpr binds an expression that the catalog keeps, over any tables.
func (c Context) StoredExpr(text string, tables ...*tree.Table) (*tree.Expr, error) {
	return c.binder().StoredExpr(text, bind.Over(tables...))
}

// Body binds, for printing, the statements of a routine that was written as RETURN or BEGIN ATOMIC.
func (c Context) Body(r *catalog.Routine) ([]tree.Statement, error) { return c.binder().StoredBody(r) }

// View binds the definition of a view or a materialized view.
func (c Context) View(r *catalog.Relation) (*tree.Query, error) { return c.binder().View(r) }

// NotUpdatable returns why writes cannot go through a view with this definition, or "".
func NotUpdatable(view *tree.Query) string { return bind.NotUpdatable(view) }
