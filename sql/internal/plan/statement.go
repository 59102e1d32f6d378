package plan

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/stats"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// Node is an operator of a plan.
type Node interface {
	// Outputs returns the layout of the node's rows.
	Outputs() []*tree.Column
	// Inputs returns the nodes that it reads, but not the subplans in its expressions.
	Inputs() []Node
	Estimated() *Estimate
}

// Estimate is what the optimizer expects of one run of a node.
type Estimate struct{ Rows, Cost float64 }

// Estimated implements Node.
func (e *Estimate) Estimated() *Estimate { return e }

// Statement is the plan of a query or a write.
type Statement struct {
	// Root yields exactly the result's columns, which Columns describes. A write
	// without RETURNING yields no rows.
	Root    Node
	Columns []Output
	// Write is the statement's own write, which gives the command tag. It is nil
	// for a query, even one that has writes in its WITH.
	Write *Write
	// Modifies says that the statement writes or locks rows somewhere.
	Modifies bool

	// Params has the types of $1, $2 and so on. The parameters of Lifted follow them.
	Params []*types.Type
	Lifted []Lifted
	// Transient says that the plan holds a value that depends on the time or on
	// settings, such as 'now'::timestamp, so it cannot stand for its text again.
	Transient bool
	// Statistics are those that the plan rests on.
	Statistics []*stats.Table
	Premises   []Premise
}

// Outdated reports whether a table has changed so much that another plan may be better.
func (s *Statement) Outdated() bool {
	return slices.ContainsFunc(s.Statistics, (*stats.Table).Outdated)
}

// Output describes a column of a result.
type Output struct {
	Name string
	Type *types.Type
	// Table and Attr name the stored column that it shows unchanged, or are zero.
	Table types.OID
	Attr  int
}

// Lifted is a literal of the query text that became a parameter, so that texts
// which differ in it alone share the plan. Its value is Type.Parse of its text.
type Lifted struct {
	// Literal is an index in the literals that the planner was given.
	Literal int
	Type    *types.Type
}

// Subplan is the Op that runs a query inside an expression. Args[0] is the test
// of Any and All, which reads Root's outputs, and otherwise nil. The other Args
// are the values of Outer. Root reads no other column from outside, and an
// Outer column hides the same column of the enclosing node.
type Subplan struct {
	Kind  tree.SubqueryKind
	Root  Node
	Outer []*tree.Column
	// Once says that Root yields the same rows throughout a run of the statement.
	Once bool
}

// IsOp implements tree.Op.
func (*Subplan) IsOp() {}

// Invariant is the Op whose value is that of Args[0], which is the same
// throughout a run of the statement. It is computed when it is first needed.
type Invariant struct{}

// IsOp implements tree.Op.
func (Invariant) IsOp() {}

// Switch is the Op whose two Args have the same value. In each run it computes
// the first After times, and from then on the second.
type Switch struct{ After int }

// IsOp implements tree.Op.
func (Switch) IsOp() {}
