// Package deparse prints bound expressions and queries as SQL.
package deparse

import (
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// Printer prints as pg_get_expr and pg_get_viewdef do. It takes the names of
// objects from Resolver by OID, so a tree that was bound before a rename prints
// with the new names, and it qualifies those that the search path does not find.
type Printer struct {
	Resolver *catalog.Resolver
	Env      *types.Env
	// Pretty leaves out needless parentheses. Indent breaks lines, as pg_get_expr does.
	Pretty, Indent bool
	// Qualify puts the table's name before the columns of a standalone expression.
	Qualify bool
	// Custom may print any expression itself, as EXPLAIN does columns and subplans.
	Custom func(*tree.Expr) (string, bool)
}

// Stored returns the printer of text for the catalog, which no setting affects.
func Stored(r *catalog.Resolver, env *types.Env) Printer {
	return Printer{Resolver: r.ForStored(), Env: env}
}

// Expr prints an expression, without an implicit cast at its top.
func (p Printer) Expr(e *tree.Expr) string { return "" }

// Query prints a query, without a semicolon. Names, if any, replace those of its outputs.
func (p Printer) Query(q *tree.Query, names ...string) string { return "" }

// Type prints a type with its modifier, as format_type does.
func (p Printer) Type(t *types.Type) string { return "" }
