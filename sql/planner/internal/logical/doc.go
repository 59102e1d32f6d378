// Package logical is the relational algebra that the optimizer works on, with
// what it can tell about expressions: their constant values, what they imply,
// and how many rows they keep.
//
// A Node is an Operator over input Nodes, and never changes. Its expressions
// read the columns of its inputs by identity, so the order of columns matters
// only where an operator lists them. A column that no input yields is an outer
// one, and is a constant to the node.
//
// A Context holds what is known about one statement. Its plan is cached for
// other values of its literals, so a decision that rests on a literal's value
// must pin it: Value, Same and the tests of implication do. Peek does not, and
// is for estimates alone.
package logical
