package optimize

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// sinkSemiJoin applies a semi-join or an anti-join to the one table that it
// tests, before that is joined with the others.
//
//	SemiJoin(a.k = s.k)         JoinSet
//	├─ JoinSet(a, b)       =>   ├─ SemiJoin(a, s)
//	└─ s                        └─ b
var sinkSemiJoin = transformation("SinkSemiJoin", func(o *optimizer, n *node, join *logical.Join) []*node {
	if !onlyFilters(n) {
		return nil
	}
	if sunk := sink(join, n.Inputs[0], n.Inputs[1]); sunk != nil {
		return []*node{sunk.WithRows(o.Rows(n))}
	}
	return nil
})

func onlyFilters(n *node) bool {
	join, ok := n.Op.(*logical.Join)
	return ok && (join.Kind == tree.Semi || join.Kind == tree.Anti) && !join.Lateral && !n.Volatile
}

// sink returns left with the join made beneath it, or nil.
func sink(join *logical.Join, left, right *node) *node {
	if onlyFilters(left) {
		if sunk := sink(join, left.Inputs[0], right); sunk != nil {
			return left.Op.(*logical.Join).Over(sunk, left.Inputs[1])
		}
	}
	set, ok := left.Op.(*logical.JoinSet)
	read := logical.MembersRead(left.Inputs, logical.Reads(join.On...))
	if !ok || read.Len() != 1 {
		return nil
	}
	inputs := slices.Clone(left.Inputs)
	for i := range read.All() {
		inputs[i] = join.Over(inputs[i], right)
	}
	return logical.NewRegion(inputs, set.Exprs())
}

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
