// Package typing has PostgreSQL's rules of type conversion, as the manual's
// chapter of that name gives them: which casts exist, what type several
// values share, what polymorphic parameters stand for, and which of several
// signatures a call means.
//
// It deals in types alone. Package bind builds the expressions.
package typing
