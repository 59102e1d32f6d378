package optimize

import (
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// driveSemiJoin looks up the left rows of a semi-join by the values of its right
// side, which may be far fewer.
//
//	SemiJoin(a.id = b.k)         Join(lateral)
//	├─ Scan(a)              =>   ├─ Distinct(b.k)
//	└─ b                         └─ Scan(a: a.id = b.k)
var driveSemiJoin = transformation("DriveSemiJoin", func(o *optimizer, n *node, join *logical.Join) []*node {
	if join.Kind != tree.Semi || join.Lateral {
		return nil
	}
	left, right := n.Inputs[0], n.Inputs[1]
	var keys columns
	for _, test := range join.On {
		_, r, ok := logical.Equated(test, left.Columns, right.Columns)
		if !ok || logical.Bare(r).Column() == nil || !logical.IsRepeatable(test) {
			return nil
		}
		keys = keys.With(logical.Bare(r).Column())
	}
	if left = o.parameterize(left, join.On); left == nil {
		return nil
	}
	return []*node{o.Alternative(n, &logical.Join{Kind: tree.Inner, Lateral: true, Lookup: true}, right.Wrap(&logical.Distinct{On: keys}), left)}
})
