// Package plpgsql runs routines written in PL/pgSQL.
//
//	Interpreter (a session) ── Function (a routine, for some types) ── frame (a call)
//	                              └─ a prepared query for each SQL text
//
// A frame keeps its variables in one slice, which is also the parameters of
// every statement that it runs: the binder turns a variable into the parameter
// of its slot. A query is planned when it is first run, and again if a record
// variable that it reads has taken another shape.
//
// Package syntax has the parser.
package plpgsql
