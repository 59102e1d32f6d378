package optimize

import (
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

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
