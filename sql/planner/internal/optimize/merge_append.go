package optimize

import (
	"math"

	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// mergeAppend keeps an order that each part of a UNION ALL, or each partition, can give.
//
//	Append(a, b) by k   =>   MergeAppend(a by k, b by k)
var mergeAppend = implementation("MergeAppend", func(o *optimizer, n *node, op *logical.Combine, want required) []candidate {
	if !op.IsAppend() || len(want.order) == 0 || n.Volatile {
		return nil
	}
	inputs := make([]goal, len(n.Inputs))
	for i, input := range n.Inputs {
		part, ok := want.mapped(input, n.Columns, columns(op.Parts[i]).Refs())
		if !ok {
			return nil
		}
		inputs[i] = once(input, part)
	}
	cost := o.Rows(n) * want.share * compareCost * math.Log2(2*float64(len(inputs)))
	return []candidate{{Cost: cost, Inputs: inputs, Build: func(in []plan.Node) plan.Node {
		return &plan.MergeAppend{Combine: combined(n, op, in), Keys: want.order}
	}}}
})
