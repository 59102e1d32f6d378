package optimize

import (
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// topN keeps only as many rows in a sort as the LIMIT above it will read.
//
//	Limit(10)              Limit(10)
//	└─ Ordered(k)     =>   └─ Sort(k; first 10)
var topN = implementation("TopN", func(o *optimizer, n *node, op *logical.Ordered, want required) []candidate {
	if op.Count == nil || !want.metBy(op.Keys) {
		return nil
	}
	return o.boundedSort(n.Inputs[0], op)
})

// top is the operator that yields the first rows that an Ordered keeps, and maybe some more.
type top struct{ *logical.Ordered }

// topBeforeJoin picks a page's rows before the left joins that only add to them.
//
//	Ordered(a.k; first 10)        Ordered(a.k; first 10)
//	└─ LeftJoin              =>   └─ LeftJoin
//	   ├─ a                          ├─ Top(a.k; first 10) ─ a
//	   └─ b                          └─ b
var topBeforeJoin = transformation("TopBeforeJoin", func(o *optimizer, n *node, op *logical.Ordered) []*node {
	if op.Count == nil || n.Volatile {
		return nil
	}
	if input := o.topBeneath(n.Inputs[0], op); input != nil {
		return []*node{o.Alternative(n, op, input)}
	}
	return nil
})

// topBeneath returns nil unless n is a left join whose left side decides the order.
func (o *optimizer) topBeneath(n *node, op *logical.Ordered) *node {
	join, ok := n.Op.(*logical.Join)
	if !ok || join.Kind != tree.Left || !everything.in(op.Keys).within(n.Inputs[0]) {
		return nil
	}
	left := n.Inputs[0]
	if _, done := left.Op.(top); done {
		return nil
	}
	if deeper := o.topBeneath(left, op); deeper != nil {
		return join.Over(deeper, n.Inputs[1])
	}
	if join, ok := left.Op.(*logical.Join); ok && join.Kind == tree.Left && everything.in(op.Keys).within(left.Inputs[0]) {
		return nil // it has been done further down
	}
	return join.Over(left.Wrap(top{op}).WithRows(o.Wanted(op.Count, op.Offset, o.Rows(left))), n.Inputs[1])
}

// sortTop finds those rows with a bounded sort.
var sortTop = essential(implementation("SortTop", func(o *optimizer, n *node, op top, want required) []candidate {
	if !want.metBy(op.Keys) {
		return nil
	}
	return o.boundedSort(n.Inputs[0], op.Ordered)
}))

func (o *optimizer) boundedSort(input *node, op *logical.Ordered) []candidate {
	rows := o.Rows(input)
	// A sort that keeps every row costs the same, but the estimate may be too low.
	cost := min(sortCost(rows, o.Wanted(op.Count, op.Offset, rows)), sortCost(rows, rows)) - exprCost
	return unary(cost, input, everything, func(u plan.Unary) plan.Node {
		return &plan.Sort{Unary: u, Keys: op.Keys, Count: o.emitOnce(op.Count), Offset: o.emitOnce(op.Offset)}
	})
}
