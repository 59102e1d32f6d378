// Package tree is the bound statement: names are resolved, every expression has
// its type, and every conversion is explicit.
//
// A statement keeps the shape of its SQL, so that it can be printed again. Data
// flows through Columns. Each source, output, group key, aggregate and window
// call defines Columns of its own, and an expression reads one by pointing at
// it, whatever the depth of the subquery that it is in.
//
//	Query ── From: Table, Derived, Join, Values, Functions, CTERef, SetOp
//	      ├─ Where, Grouping, Having, Windows
//	      └─ Targets, Distinct, OrderBy, Limit, Locks
//
// An Expr is an Op over arguments. Once built it never changes, so rewrites
// share what they leave alone.
package tree
