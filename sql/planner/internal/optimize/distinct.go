package optimize

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// distinctFirst drops the duplicates before aggregates that all ignore them,
// which spares those a sort.
//
//	Group(k; count(DISTINCT x))        Group(k; count(x))
//	└─ a                          =>   └─ Distinct(k, x)
//	                                      └─ a
var distinctFirst = transformation("DistinctFirst", func(o *optimizer, n *node, group *logical.Group) []*node {
	if group.Sets != nil || len(group.Aggregates) == 0 || n.Volatile {
		return nil
	}
	input, g := n.Inputs[0], *group.Grouping
	var value *tree.Column
	g.Aggregates = nil
	for _, a := range group.Aggregates {
		// Other aggregates would show that their values no longer come sorted.
		if !a.Distinct || a.Func.Name != "count" || a.Func.Body.Aggregate == nil || a.Filter != nil {
			return nil
		}
		c := logical.Bare(a.Args[0]).Column()
		if !input.Columns.Has(c) || value != nil && c != value {
			return nil
		}
		plain := *a
		plain.Distinct, plain.OrderBy = false, nil
		value, g.Aggregates = c, append(g.Aggregates, &plain)
	}
	keys := slices.DeleteFunc(slices.Clone(g.Keys), func(k *tree.GroupKey) bool { return k.Implied })
	on := columns(nil).With(logical.Map(keys, func(k *tree.GroupKey) *tree.Column { return k.Expr.Column() })...).With(value)
	return []*node{o.Alternative(n, &logical.Group{Grouping: &g}, input.Wrap(&logical.Distinct{On: on}))}
})

// sortedCalls is the cost of the sorts that aggregates with DISTINCT or ORDER BY make of their groups.
func (o *optimizer) sortedCalls(n *node, group *logical.Group) (cost float64) {
	each := max(o.Rows(n.Inputs[0])/o.Rows(n), 1)
	for _, a := range group.Aggregates {
		if a.Distinct || len(a.OrderBy) > 0 {
			cost += o.Rows(n) * sortCost(each, each)
		}
	}
	return cost
}

// leapDuplicates finds the values of an index's first column with a seek each.
//
//	Distinct(k)
//	└─ Scan(t)    =>   IndexScan(t_k; one for each k)
var leapDuplicates = implementation("LeapDuplicates", func(o *optimizer, n *node, op *logical.Distinct, want required) (offers []candidate) {
	input := n.Inputs[0]
	scan, ok := input.Op.(*logical.Scan)
	if !ok || len(op.On) != 1 || n.Volatile || op.Order != nil && !want.metBy(op.Order) {
		return nil
	}
	order := want.order
	if op.Order != nil {
		order = op.Order
	}
	for _, p := range o.pathsOf(scan) {
		next := len(p.span.Prefix)
		if reverse, ok := p.direction(order); !ok || reverse || next >= p.ownKeys() || len(p.residual) > 0 || !p.covers(input.Columns) || !o.mayRead(p) ||
			!isMappable(p.keys[next]) || p.keys[next].expr.Column() != op.On[0] || slices.ContainsFunc(p.span.Prefix, func(m plan.Match) bool { return m.Any }) {
			continue
		}
		offers = append(offers, leaf((o.Rows(n)*want.share+2)*2*seekCost, func() plan.Node {
			leaping := o.scan(p, input.Columns.With(op.On[0]), false)
			leaping.Distinct = op.On[0]
			return leaping
		})...)
	}
	return offers
})

// ownKeys counts the keys that a span may select by.
func (p *path) ownKeys() int {
	if p.index == nil {
		return len(p.keys)
	}
	return len(p.index.Keys)
}
