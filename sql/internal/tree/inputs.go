package tree

import "github.com/sqld/sqld/sql/internal/types"

// Inputs is what a statement takes from the client or the routine that runs it.
type Inputs struct {
	// Params has the types of $1, $2 and so on. With Infer, those that are nil,
	// unknown or beyond its end get their types from their use.
	Params []*types.Type
	Infer  bool

	// Variable resolves a dotted name, or "$1", to a routine's variable. It
	// returns the expression that reads it, usually a Param, and how many of the
	// parts it used; the others name fields. It returns nil for no variable.
	Variable func(parts []string) (e *Expr, used int, err error)
	// Conflict decides a name that is both a variable and a column.
	Conflict Conflict
	// Transitions has the row types of a trigger's transition tables, by name.
	Transitions map[string]*types.Type

	// Result, unless nil, has types to which the statement's outputs are cast by
	// assignment, as far as it goes. With ViaText, a missing cast goes through
	// text; otherwise that output keeps its type, for the caller to report.
	Result  []*types.Type
	ViaText bool
	// Assign reads SELECT target, value as an assignment. The target is a
	// variable with subscripts and fields, as in (v[1]).f, and the one output is
	// the variable's new value.
	Assign bool
	// AsWritten binds a write for printing alone: it does not go through views,
	// and DEFAULT stays a word.
	AsWritten bool
}

// Conflict is a choice between a variable and a column of one name.
type Conflict uint8

// The choices.
const (
	RejectConflict Conflict = iota
	PreferVariable
	PreferColumn
)
