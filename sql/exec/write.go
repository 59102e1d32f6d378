package exec

import (
	"github.com/sqld/sqld/sql/exec/internal/write"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// CopyFrom inserts the rows that next returns into a table that has been locked,
// and returns how many it has. They have the columns with the given ids; where
// is an optional filter over all the table's columns.
func CopyFrom(in *run.Inputs, table *tree.Table, columns []int, where *tree.Expr, next func() ([]types.Value, bool, error)) (int64, error) {
	return write.Copy{Table: table, Where: where, Columns: columns, Next: next}.Run(in)
}

// FireDeferred runs the checks and triggers that the transaction has put off.
// It comes before the commit.
func FireDeferred(in *run.Inputs) error { return write.FireDeferred(in) }

// SetConstraints says when some constraints are checked, or all if there are no
// names, and checks those that are no longer deferred.
func SetConstraints(in *run.Inputs, names []run.ConstraintName, deferred bool) error {
	return write.SetConstraints(in, names, deferred)
}
