package optimize

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// mergeJoin walks two inputs that are in the order of one equality. It is tried
// only where keys may give both that order, since sorting costs more than hashing.
//
//	Join(a.id = b.a_id)   =>   MergeJoin(a by id, b by a_id)
var mergeJoin = implementation("MergeJoin", func(o *optimizer, n *node, join *logical.Join, want required) (offers []candidate) {
	if join.Lateral || join.Kind == tree.Full {
		return nil
	}
	left, right := n.Inputs[0], n.Inputs[1]
	for i, test := range join.On {
		l, r, ok := logical.Equated(test, left.Columns, right.Columns)
		if !ok {
			continue
		}
		a, b := logical.Bare(l).Column(), logical.Bare(r).Column()
		if !leadsKey(a) || !leadsKey(b) || !logical.SameOrder(a.Type, b.Type) || !want.metBy([]plan.SortKey{{Column: a}}) {
			continue
		}
		on := slices.Delete(slices.Clone(join.On), i, i+1)
		pairs := o.Rows(left) * o.Rows(right) * o.Selectivity(slices.Concat(left.Columns, right.Columns), test)
		offers = append(offers, candidate{
			Cost:   ((o.Rows(left)+o.Rows(right))*2*compareCost + pairs*(compareCost+evalCost(on))) * want.share,
			Inputs: []goal{once(left, want.in([]plan.SortKey{{Column: a}})), once(right, want.in([]plan.SortKey{{Column: b}}))},
			Build: func(in []plan.Node) plan.Node {
				return &plan.MergeJoin{Join: o.join(join.Kind, in[0], in[1], on), LeftKeys: columns{a}, RightKeys: columns{b}}
			},
		})
	}
	return offers
})

// leadsKey reports whether c, which may be nil, is the first column of an index.
func leadsKey(c *tree.Column) bool {
	if c == nil {
		return false
	}
	t, ok := c.Source.(*tree.Table)
	return ok && slices.ContainsFunc(t.Indexes, func(x *tree.Index) bool { return x.Scannable() && x.Keys[0].Column == c.Attr })
}
