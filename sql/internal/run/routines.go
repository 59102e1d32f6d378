package run

import (
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/types"
)

// Routines runs the routines that users define. Its methods do not keep args.
// The caller's Inputs give the snapshot of a routine that is not volatile.
type Routines interface {
	Call(caller *Inputs, f *fn.Function, site *fn.Site, args []types.Value) (types.Value, error)
	CallSet(caller *Inputs, f *fn.Function, site *fn.Site, args []types.Value) (fn.Rows, error)
	// CallTrigger returns the row that the function returned, or nil for NULL.
	// For a BEFORE or INSTEAD OF row trigger it has been checked to fit the table.
	CallTrigger(caller *Inputs, event *TriggerEvent) (Row, error)
	// Validate reports the faults in the body of a routine that is in the catalog.
	Validate(caller *Inputs, r *catalog.Routine) error
}

// TriggerEvent is one firing of a trigger.
type TriggerEvent struct {
	Trigger  *catalog.Trigger
	Relation *catalog.Relation
	// Event is the one operation that fired it.
	Event catalog.Events
	// Old and New have the relation's live columns, or are nil. They are not kept.
	Old, New Row
	// OldTable and NewTable are the transition tables, if the trigger names them.
	OldTable, NewTable *spool.Buffer
}
