package spi

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/planning"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

// Host is the session that routines run in.
type Host interface {
	Planning() planning.Context
	// Inputs returns those of a new statement, with a new snapshot.
	Inputs() (run.Inputs, error)
	Prepare(parser.Statement, tree.Inputs) Statement

	// Assume takes on a routine's owner and settings, as far as it asks for that.
	Assume(*catalog.Routine) (restore func(), err error)
	// Subtransaction runs f, and undoes what it did if it fails.
	Subtransaction(f func() error) error
	// Resume lets the statement go on after its cancellation has been handled.
	Resume()
	// EndTransaction commits or rolls back, and starts the next transaction.
	EndTransaction(commit, chain bool) error

	// NewCursorName returns a name that no cursor has.
	NewCursorName() string
	// MoveCursor does what FETCH does, and gives each row to visit unless that is nil.
	MoveCursor(name string, direction pg.FetchDirection, n int64, visit func([]types.Value) error) (count int64, columns []plan.Output, err error)
	// HoldCursor makes a cursor outlive its transaction, however that ends.
	HoldCursor(name string) error
	CloseCursor(name string) error

	// Condition returns any error as one with a SQLSTATE.
	Condition(error) *pgerror.Error
}

// Statement is a statement of any kind that can be run again and again, and within itself.
type Statement interface {
	// Check plans a query or a write without locking anything, and returns its columns.
	Check() ([]plan.Output, error)
	// Plan returns a plan that may run now, or nil if the statement is of a kind that has none.
	Plan() (*planning.Result, error)
	Start(*Options) (Result, error)
	// OpenCursor starts the statement as a cursor. scroll is nil for the default.
	OpenCursor(name string, scroll *bool, o *Options) error
}

// Options say how to run a statement.
type Options struct {
	Params      []types.Value
	Transitions map[string]*spool.Buffer
	// Caller, if set, has the snapshot to read.
	Caller *run.Inputs
	// MayCommit lets a CALL or a DO end the transaction.
	MayCommit bool
}

// Result is a statement that has been started. It must be closed.
type Result interface {
	// Columns is nil if the statement returns no rows.
	Columns() []plan.Output
	// Next returns the next row, which is borrowed until the next call.
	Next() (row []types.Value, ok bool, err error)
	// Materialize runs the statement to its end, and keeps the rows for Next.
	Materialize() error
	// Finish ends the statement well, though rows may be left.
	Finish() error
	// Count returns how many rows have been returned or, by a write, written.
	Count() int64
	Close()
}
