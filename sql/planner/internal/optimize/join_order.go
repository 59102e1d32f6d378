package optimize

import (
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// Every order is tried in a region with no more inputs, and no more connected sets of them, than these.
const maxEnumerated, maxConnectedSets = 10, 150

// joinInOrder joins a set of inputs in the greedy order.
//
//	JoinSet(a, b, c)   =>   Join(JoinSet(a, c), b)
var joinInOrder = essential(transformation("JoinInOrder", func(o *optimizer, _ *node, set *logical.JoinSet) []*node {
	last := o.Last(set.Region, set.Members)
	return []*node{o.SplitRegion(set.Region, set.Members&^last, last)}
}))

// reorderJoins adds each way to part a set into two that need no cross join. In
// a large region it only exchanges the sides of the greedy order's joins.
//
//	JoinSet(a, b, c)   =>   Join(a, JoinSet(b, c)),  Join(JoinSet(b, c), a),  …
var reorderJoins = transformation("ReorderJoins", func(o *optimizer, _ *node, set *logical.JoinSet) []*node {
	r, all := set.Region, set.Members
	last := o.Last(r, all)
	splits := []*node{o.SplitRegion(r, last, all&^last)}
	if len(r.Inputs) > maxEnumerated || r.ConnectedSets() > maxConnectedSets || !r.Connected(all) {
		return splits
	}
	for left := (all - 1) & all; left != 0; left = (left - 1) & all {
		if right := all &^ left; left != last && right != last && r.Connected(left) && r.Connected(right) {
			splits = append(splits, o.SplitRegion(r, left, right))
		}
	}
	return splits
})
