package optimize

import (
	"math"

	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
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

// setOpToJoin opens INTERSECT and EXCEPT to every method of joining. They take
// two NULLs as equal, so each column must be without them on one side.
//
//	Except(a, b)   =>   Distinct
//	                    └─ AntiJoin(a.k = b.k)
var setOpToJoin = transformation("SetOpToJoin", func(o *optimizer, n *node, op *logical.Combine) (others []*node) {
	if op.Kind == tree.Union || op.All || n.Volatile || len(n.Columns) == 0 || n.Inputs[0].Columns.HasAny(n.Inputs[1].Columns) {
		return nil
	}
	on, identical := make([]*tree.Expr, len(n.Columns)), true
	for i, c := range n.Columns {
		a, b := op.Parts[0][i].Ref(), op.Parts[1][i].Ref()
		if on[i] = logical.NewEquality(a, b); on[i] == nil || !logical.NeverNull(n.Inputs[0], a) && !logical.NeverNull(n.Inputs[1], b) {
			return nil
		}
		identical = identical && c.Type.PlainKey()
	}
	joined := func(kind tree.JoinKind, side int) *node {
		kept := columns(op.Parts[side])
		rows := logical.NewJoin(kind, n.Inputs[side], n.Inputs[1-side], on).Wrap(&logical.Distinct{On: kept})
		return o.Alternative(n, &logical.Project{Values: kept.Refs()}, rows)
	}
	switch {
	case op.Kind == tree.Except:
		return []*node{joined(tree.Anti, 0)}
	case identical: // either side has the same values to give
		return []*node{joined(tree.Semi, 0), joined(tree.Semi, 1)}
	}
	return []*node{joined(tree.Semi, 0)}
})
