// Package jsonpath parses, prints and evaluates the SQL/JSON path language.
//
// A path is a tree of nodes, each of which may have a chain of accessors:
//
//	$.items[*] ? (@.price > 10).name
//
//	root ─ key ─ anyElement ─ filter ─ key
//	                            └─ compare(current ─ key, literal)
//
// Evaluation pushes each item that a node produces down its chain, so nothing
// is collected except the operands of an operator.
//
// There are two sorts of error. Those about the shape or the values of the data
// (SQLSTATE class 22, mostly) make a predicate unknown and can be silenced; they
// have the type dataError. Any other, such as a missing variable or a
// cancellation, always ends the query.
package jsonpath
