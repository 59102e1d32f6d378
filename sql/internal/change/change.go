package change

import (
	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/catalog/store"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// Planner plans a statement against the newest catalog of a session. Even with
// an error it returns a Script, whose locks and notices hold: once the locks
// are taken, the error may be gone.
type Planner func(Host) (*Script, error)

// Host is what planning needs of the catalog's store.
type Host interface {
	Catalog() *catalog.Catalog
	Committed(database catalog.OID) (*catalog.Catalog, error)
	HasFollowers(database catalog.OID) (bool, error)
	NewOID() (catalog.OID, error)
	NewStorage() (catalog.StorageID, error)
	// DiskUsage estimates the bytes of a table's committed rows.
	DiskUsage(*catalog.Relation) (int64, error)
	// Dropped lists the tables that can come back, oldest drop first.
	Dropped() ([]Dropped, error)
	// Before returns the catalog as it was at the last moment of a dropped table.
	Before(Dropped) (*catalog.Catalog, error)
}

// Dropped is a table that a committed transaction dropped.
type Dropped = store.DroppedTable

// Script is a planned schema change.
type Script struct {
	// Tag is the command tag. If it is SELECT, the number of rows loaded follows it.
	Tag     string
	Locks   []Lock
	Notices []*pgerror.Error

	Puts  []catalog.Root
	Drops []catalog.OID
	Steps []Step
	// Truncated lists the tables whose TRUNCATE triggers fire before and after all that.
	Truncated []catalog.OID
	// Replay says how the database's followers, if it has any, are to make the same change.
	Replay store.Replay
	// Builds lists the indexes that are to be filled once all that has been committed.
	Builds []OnlineBuild
}

// Outcome is what a change reports: its tag, and how many rows it loaded.
type Outcome struct {
	Tag  string
	Rows int64
	// Builds are left for the session to do, after it has committed.
	Builds []OnlineBuild
}

// OnlineBuild is an index that is built beside writers.
type OnlineBuild struct {
	Index catalog.OID
	// Replaces, unless zero, is the index that is to get its entries.
	Replaces catalog.OID
}

// Lock is a lock on an object.
type Lock struct {
	Object catalog.Object
	Mode   kv.LockMode
	// Idle asks that the session itself have no open query or pending trigger on the relation.
	Idle bool
}

// Step is work on stored rows. Unless it says otherwise, a step reads the newest
// committed rows, whatever the isolation level.
type Step interface{ isStep() }

// Test rejects a row by returning an error from Check, which gets the values of Exprs.
type Test struct {
	Exprs []*tree.Expr
	Check func(values []types.Value) error
}

// Verify applies Tests, which read the outputs of Source, to each of its rows.
type Verify struct {
	Source plan.Node
	Tests  []Test
}

// VerifyConstraint checks each row of a table against a foreign key or an exclusion constraint.
type VerifyConstraint struct {
	Table *catalog.Relation
	Key   *catalog.Constraint
}

// Load fills a table whose storage is empty, and its indexes.
type Load struct {
	Table *tree.Table
	// Source yields a value for each of Table's columns. It may add the row's
	// tree.AttrRecord, and then give NULL for what no index and no test reads.
	Source plan.Node
	// Generated, unless nil, matches Table's columns and reads them. Where it
	// has an expression, that replaces the value of Source.
	Generated []*tree.Expr
	// Tests read Table's columns.
	Tests []Test
	// Query says that Source is a user's query, which reads at the transaction's snapshot.
	Query bool
	// Role, unless zero, is the role that Source runs as.
	Role catalog.OID
	// Past, unless nil, makes Source read at the last moment of that table.
	Past *Dropped
}

// BuildIndex fills an index of Table that has new storage.
type BuildIndex struct {
	Table *tree.Table
	Index *tree.Index
}

// StartBuild readies the new storage of an index for an OnlineBuild.
type StartBuild struct{ Index *catalog.Index }

// RenewFeed gives a version index that has been emptied in place a new epoch.
type RenewFeed struct {
	Index catalog.StorageID
	Epoch uint64
}

// SetSequence gives a value to a sequence that has new storage.
type SetSequence struct {
	Sequence *catalog.Relation
	// From is the definition whose value carries over. If it is nil, the next value is Next.
	From *catalog.Relation
	Next int64
	// Past, unless nil, has From read at the last moment of that table.
	Past *Dropped
}

// Free deletes what a storage holds.
type Free struct{ Storage catalog.StorageID }

// CheckRoutine checks the body of a routine.
type CheckRoutine struct{ Routine catalog.OID }

// CopyDatabase fills a new database with the objects and the rows of a template.
type CopyDatabase struct{ Template, To *catalog.Database }

// VacateDatabase fails unless no other session uses a database, and keeps them out.
type VacateDatabase struct {
	Database *catalog.Database
	// Force ends those sessions, and Erase then deletes the database's rows.
	Force, Erase bool
}

// Restored takes a table off the list of dropped ones.
type Restored struct{ Table catalog.OID }

func (Verify) isStep()           {}
func (VerifyConstraint) isStep() {}
func (Load) isStep()             {}
func (BuildIndex) isStep()       {}
func (StartBuild) isStep()       {}
func (SetSequence) isStep()      {}
func (RenewFeed) isStep()        {}
func (Free) isStep()             {}
func (CheckRoutine) isStep()     {}
func (CopyDatabase) isStep()     {}
func (VacateDatabase) isStep()   {}
func (Restored) isStep()         {}
