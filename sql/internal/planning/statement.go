package planning

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/lexer"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/stats"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// Context is the session's view of the database.
type Context struct {
	Resolver *catalog.Resolver
	Env      *types.Env
	Binder
}

// Binder binds what is less than a statement. The catalog keeps expressions and
// views as SQL text, so those who run or print them have them bound again.
type Binder interface {
	// Type resolves a type name.
	Type(name *pg.TypeName) (*types.Type, error)
	// Arguments binds the arguments of EXECUTE, each cast to its parameter's type.
	Arguments(args []*pg.Node, params []*types.Type) ([]*tree.Expr, error)
	// Cast returns the expression that assigns parameter 0 to another type, as
	// PL/pgSQL does: through text if there is no assignment cast.
	Cast(from, to *types.Type) (*tree.Expr, error)
	// Rules binds what a table applies to the rows written to it.
	Rules(r *catalog.Relation) (*tree.Rules, error)
	// Table returns a relation with its indexes' expressions bound.
	Table(r *catalog.Relation) (*tree.Table, error)
	// CopyFilter binds the WHERE of COPY FROM over the columns of t.
	CopyFilter(t *tree.Table, where *pg.Node) (*tree.Expr, error)
	// DomainChecks binds the checks that a domain itself has. They read value.
	DomainChecks(d *catalog.Type) (value *tree.Column, checks []tree.Check, err error)
	// StoredExpr binds an expression that the catalog keeps, over any tables.
	StoredExpr(text string, tables ...*tree.Table) (*tree.Expr, error)
	// Body binds, for printing, the statements of a routine that was written as RETURN or BEGIN ATOMIC.
	Body(r *catalog.Routine) ([]tree.Statement, error)
	// View binds the definition of a view or a materialized view.
	View(r *catalog.Relation) (*tree.Query, error)
	// Updatable reports whether writes can go through a view with this definition.
	Updatable(view *tree.Query) bool
}

// Options say how to plan one statement.
type Options struct {
	Context
	tree.Inputs
	// Literals are those of the statement's text that may become parameters.
	Literals []lexer.Literal
	// Evaluate computes an expression that reads no column and no parameter.
	Evaluate func(*tree.Expr) (types.Value, error)
	// Statistics describes the rows of a table. It may be nil, or return nil.
	Statistics func(*catalog.Relation) *stats.Table
	// DisabledRules has some of planner.RuleNames.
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
	// Positions are the tables that WHERE CURRENT OF may name. The columns of Query
	// end with two for each: tableoid and the row id.
	Positions []*catalog.Relation
}
