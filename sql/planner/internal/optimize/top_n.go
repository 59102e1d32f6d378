package optimize

import (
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
