// Package planner turns a statement's syntax tree into something to run.
//
//	parser.Statement ─┬─ bind ─ tree.Statement ─ rewrite ─ optimize ─ plan.Statement
//	                  └─ ddl ─ change.Script
//
// It reads one catalog snapshot and no data, takes no lock and checks no
// privilege on a relation: its result lists those, so that they can be taken and
// checked each time that a cached plan runs.
//
// The work is in the internal packages:
//
//	bind      names and types, by the rules in typing
//	logical   the relational operators that rewrite and optimize work on
//	rewrite   the changes that are never worse
//	optimize  the rules and costs of the search
//	ddl       schema changes
//
// Its arguments are types internal to package sql, through which programs use it.
package planner
