package plan

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/tree"
)

// Unary is embedded by nodes with one input. By default they yield its columns.
type Unary struct {
	Estimate
	Input Node
}

// Outputs implements Node.
func (n *Unary) Outputs() []*tree.Column { return n.Input.Outputs() }

// Inputs implements Node.
func (n *Unary) Inputs() []Node { return []Node{n.Input} }

// Filter yields the rows for which Test is true.
type Filter struct {
	Unary
	Test *tree.Expr
}

// Gate yields all rows if Test, which reads none of their columns, is true.
// Otherwise it does not even open its input.
type Gate struct {
	Unary
	Test *tree.Expr
}

// Project computes an expression for each of Columns.
type Project struct {
	Unary
	Columns []*tree.Column
	Exprs   []*tree.Expr
}

// Outputs implements Node.
func (n *Project) Outputs() []*tree.Column { return n.Columns }

// SortKey is one column of an order. The column's type has the collation.
type SortKey struct {
	Column                 *tree.Column
	Descending, NullsFirst bool
}

// Sort is a stable sort.
type Sort struct {
	Unary
	Keys []SortKey
	// Count and Offset are those of a Limit above, if there is one: no more rows
	// than their sum will be read. Either may be nil or NULL.
	Count, Offset *tree.Expr
	// Presorted is the number of Keys by which Input is sorted already. With
	// any, rows are sorted as they are asked for, and there is no Count.
	Presorted int
}

// MinSortBatch is the fewest rows that a Sort of presorted rows takes at a time.
const MinSortBatch = 32

// Limit skips Offset rows and yields Count. Either may be nil or NULL. It reads
// no more rows than it needs, since reading one may lock it or have effects.
type Limit struct {
	Unary
	Count, Offset *tree.Expr
	// Ties, for WITH TIES, are the columns by which Input is sorted.
	Ties []*tree.Column
}

// Distinct keeps the first of the rows that are equal in On, and keeps their order.
type Distinct struct {
	Unary
	On []*tree.Column
	// Sorted says that such rows are adjacent.
	Sorted bool
}

// Aggregate groups its input. It yields the keys, the aggregates and the masks.
type Aggregate struct {
	Unary
	*tree.Grouping
	// Sorted says that each group's rows are adjacent, and the groups then keep
	// their order. It is never set with grouping sets.
	Sorted bool
}

// Outputs implements Node.
func (n *Aggregate) Outputs() []*tree.Column {
	var columns []*tree.Column
	for _, k := range n.Keys {
		columns = append(columns, k.Column)
	}
	for _, a := range n.Aggregates {
		columns = append(columns, a.Column)
	}
	for _, m := range n.Masks {
		columns = append(columns, m.Column)
	}
	return columns
}

// Window adds a column for each call to its input, which is sorted by
// PartitionBy and then OrderBy. It keeps that order.
type Window struct {
	Unary
	PartitionBy []*tree.Column
	OrderBy     []SortKey
	Frame       tree.Frame
	Calls       []*tree.WindowCall
}

// Outputs implements Node.
func (n *Window) Outputs() []*tree.Column {
	columns := slices.Clone(n.Input.Outputs())
	for _, c := range n.Calls {
		columns = append(columns, c.Column)
	}
	return columns
}

// Reach is how far beyond a row its partition must be read to compute the calls.
type Reach uint8

// The reaches, from the shortest.
const (
	ToRow Reach = iota
	ToPeers
	ToEnd
)

// Reach returns the longest that a call has.
func (n *Window) Reach() (reach Reach) {
	for _, c := range n.Calls {
		reach = max(reach, reachOf(c, n.Frame))
	}
	return reach
}

func reachOf(c *tree.WindowCall, frame tree.Frame) Reach {
	switch name := c.Func.Name; {
	case c.Func.Body.Window == nil || name == "first_value" || name == "last_value" || name == "nth_value":
	case name == "row_number" || name == "lag" && len(c.Args) == 1:
		return ToRow
	case name == "rank" || name == "dense_rank":
		return ToPeers
	default:
		return ToEnd
	}
	switch {
	case frame.Start.Kind == tree.Following || frame.End.Kind == tree.Following || frame.End.Kind == tree.Unbounded || frame.End.InRange != nil:
		return ToEnd
	case frame.Mode == tree.FrameRows && frame.Exclude <= tree.ExcludeCurrentRow:
		return ToRow
	}
	return ToPeers
}
