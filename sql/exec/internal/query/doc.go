// Package query builds and runs the operators of a plan.
//
// Operators pull one borrowed row at a time, so a LIMIT or a suspended portal
// evaluates and locks no row beyond those that it returns. Batches are where
// they pay, at the store: scans, fetches and mapped ranges ask for many rows at once.
//
//	Tree ─┬─ root operator ── inputs ── …
//	      └─ subplans, run from expressions
//
// An operator that is opened again keeps what does not depend on an outer
// column, such as a hash table, until it is closed.
//
// Whatever holds rows counts their memory against Inputs.Spill. Beyond it, a
// sort merges runs from disk, and a hash table sends the keys that it has no
// room for to partitions on disk, which it takes up afterwards.
package query
