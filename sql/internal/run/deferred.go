package run

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
)

// Deferred has the constraint checks and triggers that a transaction has put
// off, and what SET CONSTRAINTS has said. A transaction starts with the zero
// value. A copy is a savepoint, which assigning it back restores: so what its
// fields refer to is appended to or replaced, but never changed.
type Deferred struct {
	Events []DeferredEvent
	// All is the timing of the constraints that ByConstraint lacks.
	All          Timing
	ByConstraint map[catalog.OID]Timing
}

// Timing is when a deferrable constraint is checked.
type Timing uint8

// The timings.
const (
	AsDeclared Timing = iota
	Immediately
	AtCommit
)

// DeferredEvent is a change to a row that a constraint or a trigger has yet to see.
type DeferredEvent struct {
	Relation catalog.OID
	// Object is the constraint or the trigger. Referenced says that the row is
	// on the referenced side of a foreign key.
	Object     catalog.OID
	Referenced bool
	Event      catalog.Events
	Old, New   Row
}

// Pending reports whether a relation has events waiting, and so must keep its definition and its rows.
func (d *Deferred) Pending(relation catalog.OID) bool {
	return slices.ContainsFunc(d.Events, func(e DeferredEvent) bool { return e.Relation == relation })
}

// ConstraintName names the constraints of the first of Schemas that has any called Name.
type ConstraintName struct {
	Schemas []catalog.OID
	Name    string
}
