package plan

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/tree"
)

// Join is embedded by the joins. Its rows are Left's columns and then, unless
// it is Semi or Anti, Right's.
type Join struct {
	Estimate
	Kind        tree.JoinKind
	Left, Right Node
	// On is optional. It must hold of a match, besides the keys being equal.
	On *tree.Expr
}

// Outputs implements Node.
func (n *Join) Outputs() []*tree.Column {
	if n.Kind == tree.Semi || n.Kind == tree.Anti {
		return n.Left.Outputs()
	}
	return slices.Concat(n.Left.Outputs(), n.Right.Outputs())
}

// Inputs implements Node.
func (n *Join) Inputs() []Node { return []Node{n.Left, n.Right} }

// HashJoin builds a table of Right and probes it with Left. Each pair of keys
// shares one key form, and a NULL key matches nothing. Without keys, it compares
// every pair of rows. It takes any Kind, and promises no order.
type HashJoin struct {
	Join
	LeftKeys, RightKeys []*tree.Expr
}

// MergeJoin joins inputs that are sorted by their keys, ascending with NULLS
// LAST, and keeps Left's order. Kind is not Right or Full.
type MergeJoin struct {
	Join
	LeftKeys, RightKeys []*tree.Column
}

// Apply runs Right again for each row of Left, and keeps Left's order. Right
// reads the Outer columns of that row. Kind is not Right or Full.
type Apply struct {
	Join
	Outer []*tree.Column
	// Lookup marks a lookup join: Right reads one table by a key from Outer.
	Lookup bool
}

// Combine is embedded by nodes that merge inputs of one shape.
type Combine struct {
	Estimate
	Columns []*tree.Column
	// Parts each yield one column for each of Columns, in that order.
	Parts []Node
}

// Outputs implements Node.
func (n *Combine) Outputs() []*tree.Column { return n.Columns }

// Inputs implements Node.
func (n *Combine) Inputs() []Node { return n.Parts }

// Append yields the rows of each part in turn.
type Append struct{ Combine }

// MergeAppend yields the rows of parts that are each sorted by Keys, in that order.
type MergeAppend struct {
	Combine
	// Keys are of Columns.
	Keys []SortKey
}

// SetOp is the INTERSECT or EXCEPT of two parts.
type SetOp struct {
	Combine
	Kind tree.SetOpKind
	All  bool
}

// RecursiveUnion yields its first part, and then its second again and again
// while that yields anything. There, a WorkScan reads the round before.
type RecursiveUnion struct {
	Combine
	CTE *tree.CTE
	All bool
}

// WorkScan reads the previous round of the RecursiveUnion of CTE.
type WorkScan struct {
	Leaf
	CTE *tree.CTE
}

// With yields Input, in which CTEScans, in subplans too, share one run of Body.
// Body runs only as far as it is read; but one that Writes runs to its end, and
// does so at the latest when the statement finishes.
type With struct {
	Unary
	CTE    *tree.CTE
	Body   Node
	Writes bool
}

// Inputs implements Node.
func (n *With) Inputs() []Node { return []Node{n.Body, n.Input} }

// CTEScan reads the Body of the With of CTE. Columns match its outputs by position.
type CTEScan struct {
	Leaf
	CTE *tree.CTE
}
