// Package explain prints a physical plan as EXPLAIN shows it.
//
// A plan is first described as a tree of steps, each with a title and named
// details, and then laid out as text or JSON. The layout and the names follow
// PostgreSQL's where an operator has a counterpart there.
package explain
