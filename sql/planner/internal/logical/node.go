package logical

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/tree"
)

// Node is an operator applied to its inputs.
type Node struct {
	Op     Operator
	Inputs []*Node
	// Columns are what the node yields, and Outer what it reads from outside.
	Columns, Outer Columns
	// Volatile says that two runs may differ, or that a run has effects.
	Volatile bool
	// Normal says that its filters are as deep as they can go.
	Normal bool

	rows float64
}

// Operator is what a Node does.
type Operator interface {
	// Exprs returns the expressions that it computes, and references to the
	// other columns that it reads. Some may be nil.
	Exprs() []*tree.Expr
}

// New returns a node that yields columns.
func New(op Operator, columns Columns, inputs ...*Node) *Node {
	exprs := op.Exprs()
	n := &Node{Op: op, Inputs: inputs, Columns: columns, Outer: Reads(exprs...), Volatile: slices.ContainsFunc(exprs, IsVolatile)}
	for _, input := range inputs {
		n.Outer, n.Volatile = n.Outer.With(input.Outer...), n.Volatile || input.Volatile
	}
	for _, input := range inputs {
		n.Outer = n.Outer.Without(input.Columns)
	}
	switch op := op.(type) {
	case *Scan:
		n.Outer = n.Outer.Without(TableColumns(op.Table))
	case *CTEScan:
		if op.CTE.Body != nil {
			n.Outer = op.CTE.Body.Outer
		}
	case *Write:
		n.Outer, n.Volatile = nil, true
	case *Lock:
		n.Volatile = true
	}
	return n
}

// Wrap returns a node that yields the columns of its one input.
func (n *Node) Wrap(op Operator) *Node { return New(op, n.Columns, n) }

// Where returns the rows of n that pass tests.
func (n *Node) Where(tests []*tree.Expr) *Node {
	if len(tests) == 0 {
		return n
	}
	return n.Wrap(&Filter{Tests: tests})
}

// Extend returns n with more columns.
func (n *Node) Extend(columns Columns, exprs []*tree.Expr) *Node {
	if len(columns) == 0 {
		return n
	}
	return New(&Project{Values: slices.Concat(n.Columns.Refs(), exprs)}, slices.Concat(n.Columns, columns), n)
}

// NewJoin returns a join. It is lateral if right reads columns of left.
func NewJoin(kind tree.JoinKind, left, right *Node, on []*tree.Expr) *Node {
	return (&Join{Kind: kind, On: on, Lateral: left.Columns.HasAny(right.Outer)}).Over(left, right)
}

// Over returns the node of j with two inputs.
func (j *Join) Over(left, right *Node) *Node {
	if j.Kind == tree.Semi || j.Kind == tree.Anti {
		return New(j, left.Columns, left, right)
	}
	return New(j, slices.Concat(left.Columns, right.Columns), left, right)
}

// Empty returns a node without rows.
func Empty(columns Columns) *Node { return New(&Values{}, columns) }

// OneRow returns a node with one row and no columns.
func OneRow() *Node { return New(&Values{Rows: [][]*tree.Expr{nil}}, nil) }

// IsEmpty reports whether n is what Empty returns.
func (n *Node) IsEmpty() bool {
	v, ok := n.Op.(*Values)
	return ok && len(v.Rows) == 0
}

// IsOneRow reports whether n is what OneRow returns.
func (n *Node) IsOneRow() bool {
	v, ok := n.Op.(*Values)
	return ok && len(v.Rows) == 1 && len(n.Columns) == 0
}

// TableColumns returns the columns of a table, the system columns included.
func TableColumns(t *tree.Table) Columns { return Columns(t.Columns).With(t.RowID, t.TableOID) }

// Subquery is the Op of a query inside an expression. The Args are those of plan.Subplan.
type Subquery struct {
	Kind    tree.SubqueryKind
	Root    *Node
	Outputs Columns
	// Once says that Root yields the same rows throughout the statement.
	Once bool
}

// IsOp implements tree.Op.
func (*Subquery) IsOp() {}

// Volatility returns that of the query.
func (s *Subquery) Volatility(*tree.Expr) fn.Volatility {
	if s.Root.Volatile {
		return fn.IsVolatile
	}
	return fn.IsStable
}
