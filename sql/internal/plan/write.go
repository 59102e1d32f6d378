package plan

import (
	"github.com/sqld/sqld/sql/internal/tree"
)

// Write applies Spec, whose With and From are already in the plan, to each row
// of Input, and yields RETURNING.
//
// Except for an INSERT, Input yields all of the target's columns with its RowID
// and TableOID; for a MERGE, the last two are NULL in a row with no match. It
// also yields every other column that Spec reads. Its rows already satisfy
// Spec.Where, which is kept to test a row again after a concurrent update.
type Write struct {
	Unary
	Spec *tree.Write
}

// Outputs implements Node.
func (n *Write) Outputs() []*tree.Column { return n.Spec.Outputs() }

// LockRows locks the stored rows behind each row of Input, which yields the
// RowID and TableOID of each locked table. If one has changed, the table's
// columns take its newest values, and the row is dropped unless the optional
// Recheck still holds.
type LockRows struct {
	Unary
	Locks   []tree.RowLock
	Recheck *tree.Expr
}
