// Package planner turns a statement's syntax tree into something to run.
//
//	parser.Statement ─┬─ bind ─ tree.Statement ─ optimize ─ plan.Statement
//	                  └─ ddl ─ change.Script
//
// It reads one catalog snapshot and no data, takes no lock and checks no
// privilege on a relation: a Result lists those, so that they can be taken and
// checked each time that a cached plan runs.
//
// The catalog keeps expressions and views as SQL text. The methods of Context
// bind them again for those who run or print them.
package planner
