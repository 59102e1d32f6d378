// Package ranges declares the constructors, operators, functions and aggregates
// of ranges and multiranges. Their values and text form are in package types.
//
// Either kind of operand is read as a list of ranges, in order, none of them
// empty. A range is a list of at most one, so each operator is written once
// and serves every pairing of the two kinds.
package ranges
