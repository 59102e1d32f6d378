package run

import (
	"time"

	"github.com/sqld/sqld/sql/internal/types"
)

// Row has a value for each output of a plan node. It is borrowed until the next
// call of the operator that returned it, and must not be changed. Its values
// stay valid for good.
type Row = []types.Value

// Operator runs a plan node.
type Operator interface {
	// Open starts the rows. Called again without Close, it starts them anew
	// within the same run, under the present values of outer columns.
	Open() error
	// Next returns the next row, or false at the end. After the end or an
	// error it is not called again before Open.
	Next() (Row, bool, error)
	// Close ends the run for the operator and its inputs. It may be called in
	// any state, more than once, and without Open.
	Close()
}

// Each opens op and calls visit for each of its rows.
func Each(op Operator, visit func(Row) error) error {
	if err := op.Open(); err != nil {
		return err
	}
	for {
		row, ok, err := op.Next()
		if !ok || err != nil {
			return err
		}
		if err := visit(row); err != nil {
			return err
		}
	}
}

// Stats is what a plan node did, over all the times that it was opened.
type Stats struct {
	Loops, Rows int64
	// Startup is the time until the first row. Both include the node's inputs.
	Startup, Total time.Duration
}
