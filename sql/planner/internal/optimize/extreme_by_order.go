package optimize

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/logical"
	"github.com/sqld/sqld/sql/planner/internal/rewrite"
)

// extremeByOrder finds a minimum or a maximum at one end of an index.
//
//	Group(max(k))        Group(max(k))
//	└─ Scan(t)      =>   └─ Limit(1)
//	                        └─ Ordered(k DESC)
//	                           └─ Scan(t: k IS NOT NULL)
var extremeByOrder = transformation("ExtremeByOrder", func(o *optimizer, n *node, group *logical.Group) []*node {
	input := n.Inputs[0]
	if !isIndexed(input) || n.Volatile || len(group.Keys) > 0 || group.Sets != nil || len(group.Aggregates) == 0 {
		return nil
	}
	var result *node
	for _, a := range group.Aggregates {
		if !slices.Contains([]string{"min", "max"}, a.Func.Name) || a.Func.Body.Aggregate == nil || a.Filter != nil {
			return nil
		}
		value, greatest := logical.Bare(a.Args[0]), a.Func.Name == "max"
		if !logical.SameOrder(value.Type, a.Args[0].Type) || !logical.IsRepeatable(value) {
			return nil
		}
		if value.Column() == nil && !o.isKeyOf(input, value) {
			return nil
		}
		rows, c := rewrite.PushFilters(o.Context, input, tree.New(tree.IsNull{Negated: true}, types.Bool, value)), value.Column()
		if !input.Columns.Has(c) {
			c = &tree.Column{Name: "?column?", Type: value.Type}
			rows = rows.Extend(columns{c}, []*tree.Expr{value})
		}
		one := tree.NewConst(types.Int8, types.NewInt(1))
		first := rows.
			Wrap(&logical.Ordered{Keys: []plan.SortKey{{Column: c, Descending: greatest, NullsFirst: greatest}}}).
			Wrap(&logical.Limit{Count: one})
		if extreme := rewrite.NewGroup(&tree.Grouping{Aggregates: []*tree.AggregateCall{a}}, first); result == nil {
			result = extreme
		} else {
			result = logical.NewJoin(tree.Inner, result, extreme, nil)
		}
	}
	return []*node{result}
})

// isIndexed reports whether n is the scan of a table that has an index, or of several such.
func isIndexed(n *node) bool {
	if combine, ok := n.Op.(*logical.Combine); ok && combine.IsAppend() {
		return !slices.ContainsFunc(n.Inputs, func(input *node) bool { return !isIndexed(input) })
	}
	scan, ok := n.Op.(*logical.Scan)
	return ok && len(scan.Table.Indexes) > 0
}

// isKeyOf reports whether n is the scan of a table that has an index on e.
func (o *optimizer) isKeyOf(n *node, e *tree.Expr) bool {
	scan, ok := n.Op.(*logical.Scan)
	return ok && slices.ContainsFunc(o.pathsOf(scan), func(p *path) bool {
		return slices.ContainsFunc(p.keys, func(k key) bool { return o.Same(k.expr, e) })
	})
}
