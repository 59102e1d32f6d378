// Package bind resolves the names and types of a syntax tree, by PostgreSQL's
// rules, into a tree.Statement or a tree.Expr.
//
//	Binder ── level ── level ── …     one for each query, innermost first
//	            └─ item, item, …      the names that its FROM gives
//
// A level binds its clauses over the columns of its items. Aggregates and
// window calls become columns as they are met; once all clauses are bound, a
// grouping level rewrites the later ones to read its keys.
//
// Views, defaults and index expressions are stored as SQL text and bound afresh
// at each use. A write to a simple view becomes a write to its table.
//
// Inside the package a user's error unwinds as a panic, which every exported
// method turns back into an error.
package bind
