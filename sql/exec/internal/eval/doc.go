// Package eval compiles expressions into closures.
//
// An expression is compiled in a Scope, for rows of a known layout. A column
// that the layout lacks is an outer one: the Scope binds it to a cell, which
// whoever made the binding fills before the expression runs.
//
//	Scope ── Context, and bindings of outer columns
//	  └─ Compile(expr, layout) → func(row) value
//
// A closure belongs to its Scope's Context. It keeps scratch space, so it
// allocates nothing of its own for a row, and is not reentrant.
//
// Compiling cannot fail: what cannot be compiled fails when it is evaluated.
package eval
