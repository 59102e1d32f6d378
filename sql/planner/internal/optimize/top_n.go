package optimize

import (
	"github.com/sqld/sqld/sql/internal/plan"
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
	rows := o.Rows(n)
	// A sort that keeps every row costs the same, but the estimate may be too low.
	cost := min(sortCost(rows, o.Wanted(op.Count, op.Offset, rows)), sortCost(rows, rows)) - exprCost
	return unary(cost, n.Inputs[0], everything, func(u plan.Unary) plan.Node {
		return &plan.Sort{Unary: u, Keys: op.Keys, Count: o.emitOnce(op.Count), Offset: o.emitOnce(op.Offset)}
	})
})
