package optimize

import (
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// streamAggregate aggregates an input that is in the order of its keys, one group at a time.
//
//	Group(k)   =>   Aggregate(sorted; input by k)
var streamAggregate = implementation("StreamAggregate", func(o *optimizer, n *node, group *logical.Group, want required) []candidate {
	if len(group.Keys) == 0 || group.Sets != nil {
		return nil
	}
	var keys columns
	var values []*tree.Expr
	for _, k := range group.Keys {
		if !k.Implied {
			keys, values = append(keys, k.Column), append(values, k.Expr)
		}
	}
	grouped, ok := want.grouping(keys)
	if !ok {
		return nil
	}
	input := n.Inputs[0]
	if grouped, ok = grouped.mapped(input, keys, values); !ok {
		return nil
	}
	cost := o.work(input, group, want) + (o.Rows(input)*compareCost+o.sortedCalls(n, group))*want.share
	return unary(cost, input, grouped, func(u plan.Unary) plan.Node { return o.aggregate(u, group, true) })
})

// streamDistinct drops the rows that equal the one before, from an input in order.
//
//	Distinct(k)   =>   Distinct(sorted; input by k)
var streamDistinct = implementation("StreamDistinct", func(o *optimizer, n *node, op *logical.Distinct, want required) []candidate {
	grouped, ok := want.grouping(op.On)
	if !ok || op.Order != nil {
		return nil
	}
	input := n.Inputs[0]
	return unary(o.Rows(input)*want.share*compareCost, input, grouped, func(u plan.Unary) plan.Node {
		return &plan.Distinct{Unary: u, On: op.On, Sorted: true}
	})
})
