package tree

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
)

// Command is a kind of write.
type Command uint8

// The commands. Nothing is an action of MERGE.
const (
	Insert Command = iota
	Update
	Delete
	Merge
	Nothing
)

// Write is an INSERT, UPDATE, DELETE or MERGE. A write through a simple view
// has been turned into one on its table, so Target is a view only if INSTEAD OF
// triggers do the work.
type Write struct {
	With    []*CTE
	Command Command
	// Target's columns are the row before the write. An INSERT reads them only
	// in OnConflict, as the row that was in the way.
	Target *Table
	// From has INSERT's rows (none for a single row), UPDATE's FROM, DELETE's
	// USING or MERGE's source. Where is the condition, or MERGE's ON.
	From  []Source
	Where *Expr
	// Actions has one entry, except for MERGE, which takes the first that applies.
	Actions    []*Action
	OnConflict *OnConflict

	// New matches Target.Columns, and NewTableOID matches Target.TableOID. They
	// are the row as it was written or deleted, for Checks and Returning.
	New         []*Column
	NewTableOID *Column
	// NewXmax is the system column xmax of an INSERT's row. It is zero unless
	// OnConflict updated the row, which is how clients tell the two apart.
	NewXmax *Column
	// Checks are the views' WITH CHECK OPTION.
	Checks    []Check
	Returning []*Target
}

// Outputs implements Statement.
func (w *Write) Outputs() []*Column { return outputs(w.Returning) }

// Action is what a write does with one row.
type Action struct {
	Command Command
	// Matched and the optional When choose among MERGE's actions.
	Matched bool
	When    *Expr
	// Values matches Target.Columns, with defaults and assignment casts in
	// place. It has nil for a generated column and for one that UPDATE does not set.
	Values []*Expr
	// Shared are computed once a row, before the Values that read them, as the
	// subquery of SET (a, b) = (SELECT …) is.
	Shared []*Target

	// OldPolicies must hold of the row that the action finds, and NewPolicies, which
	// read Write.New, of the one that it writes. Otherwise the statement fails.
	OldPolicies, NewPolicies []Check

	// Written, which Inputs.AsWritten asks for, and Overriding are for printing.
	Written    []Assignment
	Overriding string
}

// Assignment is the value that a statement gives to a column, or to a part of one.
type Assignment struct {
	Column *Column
	Value  *Expr
}

// OnConflict is an INSERT's ON CONFLICT clause.
type OnConflict struct {
	// Arbiters are Target's unique indexes whose conflicts the clause takes.
	// Nil means all of them.
	Arbiters []*catalog.Index
	// Excluded matches Target.Columns, and is the row that was proposed.
	Excluded []*Column
	// Update is nil for DO NOTHING. Its When is the clause's WHERE.
	Update *Action
}

// MapExprs returns a copy of w in which f has replaced each expression outside With, From and Target.
func (w *Write) MapExprs(f func(*Expr) *Expr) *Write {
	optional := func(e *Expr) *Expr { return MapExprs([]*Expr{e}, f)[0] }
	targets := func(list []*Target) []*Target {
		list = slices.Clone(list)
		for i, t := range list {
			list[i] = &Target{Column: t.Column, Expr: f(t.Expr)}
		}
		return list
	}
	checks := func(list []Check) []Check {
		list = slices.Clone(list)
		for i, c := range list {
			list[i].Test = f(c.Test)
		}
		return list
	}
	action := func(a *Action) *Action {
		mapped := *a
		mapped.When, mapped.Values, mapped.Shared = optional(a.When), MapExprs(a.Values, f), targets(a.Shared)
		mapped.OldPolicies, mapped.NewPolicies = checks(a.OldPolicies), checks(a.NewPolicies)
		return &mapped
	}
	mapped := *w
	mapped.Where, mapped.Returning = optional(w.Where), targets(w.Returning)
	mapped.Actions, mapped.Checks = slices.Clone(w.Actions), checks(w.Checks)
	for i, a := range w.Actions {
		mapped.Actions[i] = action(a)
	}
	if w.OnConflict != nil && w.OnConflict.Update != nil {
		conflict := *w.OnConflict
		conflict.Update = action(conflict.Update)
		mapped.OnConflict = &conflict
	}
	return &mapped
}

// Rules are the expressions that a table applies to every row written to it.
// They read Table's columns, and hold no subquery.
type Rules struct {
	Table *Table
	// Defaults and Generated match Table.Columns, with nil where there is none.
	Defaults, Generated []*Expr
	// Checks are in the order of their names.
	Checks []Check
	// PartitionKey is set for a partitioned table, and Table.Bound for a partition.
	PartitionKey []*Expr
	// When has triggers' conditions by name. They read Table's columns as NEW, and Old.
	When map[string]*Expr
	Old  []*Column
	// Exclusions are by the OID of their index.
	Exclusions map[catalog.OID]Exclusion
}

// Exclusion is the test of whether two keys conflict. It reads Keys: one key, and then the other.
type Exclusion struct {
	Keys []*Column
	Test *Expr
}

// Check is a test that bears the name of its constraint, view or policy.
type Check struct {
	Name string
	Test *Expr
}
