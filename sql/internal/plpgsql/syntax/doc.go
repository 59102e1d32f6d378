// Package syntax parses PL/pgSQL.
//
// It resolves the variables that statements declare and assign, and gives each
// a slot. The SQL inside a statement stays text, with the Scope that its names
// are looked up in when it is planned.
//
//	Function ── Variables, Queries
//	   └─ Block ── Statement ── Action: If, Loop, Assign, Execute, Block…
//	                               └─ SQL: text and Scope
//
// Tokens come from PostgreSQL's own scanner.
package syntax
