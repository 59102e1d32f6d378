package rewrite

import (
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// stopWindow returns the limit beyond which no row of a window passes tests, or nil.
//
//	Filter(n <= 10)                      Filter(n <= 10)
//	└─ Window(row_number() AS n)    =>   └─ Limit(10)
//	                                        └─ Window(row_number() AS n)
func (p pusher) stopWindow(n *node, op *logical.Window, tests []*tree.Expr) *logical.Limit {
	if len(op.PartitionBy) > 0 || n.Volatile || !p.Enabled(stopWindow) {
		return nil
	}
	for _, test := range tests {
		for _, cmp := range logical.Compared(test) {
			if cmp.Kind.Holds(1) || n.Columns.HasAny(logical.Reads(cmp.Right)) || !logical.IsRepeatable(cmp.Right) {
				continue
			}
			count := tree.New(tree.Extremum{Greatest: true}, types.Int8, cmp.Right, tree.NewConst(types.Int8, types.NewInt(0)))
			for _, call := range op.Calls {
				switch {
				case call.Column != cmp.Left.Column() || call.Func.Body.Window == nil:
				case call.Func.Name == "row_number":
					return &logical.Limit{Count: p.Fold(count)}
				case call.Func.Name == "rank" && len(op.OrderBy) > 0:
					return &logical.Limit{Count: p.Fold(count), Ties: logical.KeyColumns(op.OrderBy)}
				}
			}
		}
	}
	return nil
}
