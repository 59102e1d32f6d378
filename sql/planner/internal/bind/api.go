package bind

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// Binder binds one statement, or the expressions of one object.
type Binder struct{}

// Clause is the place of an expression, which decides what it may hold.
type Clause uint8

// The places of standalone expressions.
const (
	Check Clause = iota
	DomainCheck
	Default
	Generated
	ParamDefault
	IndexExpr
	IndexPredicate
	AlterUsing
	TriggerWhen
	PartitionKey
	PartitionBound
	CopyWhere
)

// Scope has the names that a standalone expression may read.
type Scope struct {
	Tables []*tree.Table
	// Value is a domain's VALUE.
	Value *tree.Column
}

// Over returns the scope of tables.
func Over(tables ...*tree.Table) Scope { return Scope{Tables: tables} }

var errPending = pgerror.Unsupported("binding")

// New returns a binder.
func New(r *catalog.Resolver, env *types.Env, in tree.Inputs) *Binder { return &Binder{} }

// Type resolves a type name, with its modifier, array bounds and %TYPE. It ignores SETOF.
func (b *Binder) Type(name *pg.TypeName) (*types.Type, error) { return nil, errPending }

// Collated applies a COLLATE clause's name, which may be empty, to t.
func (b *Binder) Collated(t *types.Type, name []*pg.Node) (*types.Type, error) {
	return nil, errPending
}

// Table returns r, which need not be in the catalog yet, as a source with an optional alias.
func (b *Binder) Table(r *catalog.Relation, alias string) (*tree.Table, error) {
	return nil, errPending
}

// Expr binds a standalone expression. A condition is cast to boolean; any other
// literal stays unknown until Assign gives it a type.
func (b *Binder) Expr(node *pg.Node, clause Clause, scope Scope) (*tree.Expr, error) {
	return nil, errPending
}

// StoredExpr binds an expression that the catalog keeps.
func (b *Binder) StoredExpr(text string, scope Scope) (*tree.Expr, error) { return nil, errPending }

// Coerce casts e to t. It returns nil if the context has no such cast.
func (b *Binder) Coerce(e *tree.Expr, t *types.Type, context fn.CastContext) (*tree.Expr, error) {
	return nil, errPending
}

// Convert casts e to t by assignment, or else through text.
func (b *Binder) Convert(e *tree.Expr, t *types.Type) (*tree.Expr, error) { return nil, errPending }

// Arguments binds the arguments of EXECUTE.
func (b *Binder) Arguments(args []*pg.Node, params []*types.Type) ([]*tree.Expr, error) {
	return nil, errPending
}

// Statement binds a query or a write.
func (b *Binder) Statement(node *pg.Node) (tree.Statement, error) { return nil, errPending }

// StoredQuery binds a query that the catalog keeps.
func (b *Binder) StoredQuery(text string) (*tree.Query, error) { return nil, errPending }

// View binds the definition of a view or a materialized view, with its owner's rights.
func (b *Binder) View(r *catalog.Relation) (*tree.Query, error) { return nil, errPending }

// Rules binds what a table applies to the rows written to it.
func (b *Binder) Rules(r *catalog.Relation) (*tree.Rules, error) { return nil, errPending }

// DomainChecks binds the checks that a domain itself has.
func (b *Binder) DomainChecks(d *catalog.Type) (*tree.Column, []tree.Check, error) {
	return nil, nil, errPending
}

// Function resolves a call with arguments of the given types, and returns its result type too.
func (b *Binder) Function(name []*pg.Node, args []*types.Type) (*fn.Function, *types.Type, error) {
	return nil, nil, errPending
}

// Uses returns the user's objects and columns that were named since the last call of Uses.
func (b *Binder) Uses() []catalog.Address { return nil }

// Needs returns the locks and privileges of all that was bound.
func (b *Binder) Needs() tree.Needs { return tree.Needs{} }

// NotUpdatable returns why writes cannot go through a view with this definition, or "".
func NotUpdatable(q *tree.Query) string { return "" }

// ColumnName returns the name that a query gives to an unlabelled expression, or "".
func ColumnName(node *pg.Node) string { return "" }
