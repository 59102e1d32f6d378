package rewrite

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// groupSubqueries computes the correlated aggregates in e for all rows of n at
// once. The search can still choose to look each group up.
//
//	Filter(a.x > (…))              Filter(a.x > avg)
//	├─ a                           └─ LeftJoin(b.k = a.k)
//	└─ Group(avg)            =>       ├─ a
//	   └─ Filter(b.k = a.k)           └─ Group(b.k; avg)
//	      └─ b                           └─ b
func (l *lowering) groupSubqueries(n *node, e *tree.Expr) (*node, *tree.Expr) {
	e = e.Rewrite(func(e *tree.Expr) *tree.Expr {
		if sub, ok := e.Op.(*logical.Subquery); ok && sub.Kind == tree.Scalar && l.mayJoin(groupSubquery, n, e) {
			if joined, value := l.groupSubquery(n, sub.Root); joined != nil {
				n, l.joined[l.queries[sub]] = joined, true
				return value
			}
		}
		return e
	})
	return n, e
}

func (l *lowering) groupSubquery(n, root *node) (*node, *tree.Expr) {
	value, aggregated := root.Op.(*logical.Project).Values[0], root.Inputs[0]
	group, ok := aggregated.Op.(*logical.Group)
	if !ok || len(group.Keys) > 0 || group.Sets != nil || !isSafe(aggregated) || n.Columns.HasAny(logical.Reads(group.Exprs()...)) {
		return nil, nil
	}
	for _, a := range group.Aggregates {
		switch {
		case a.Func.Body.Aggregate == nil || a.Func.Hypothetical:
			return nil, nil
		case a.Func.Name == "count":
			zero := tree.New(tree.Coalesce{}, a.Column.Type, a.Column.Ref(), tree.NewConst(a.Column.Type, types.NewInt(0)))
			value = logical.Substitute(value, columns{a.Column}, []*tree.Expr{zero})
		case !slices.Contains([]string{"min", "max", "sum", "avg"}, a.Func.Name):
			// Other aggregates may have a value for no rows, or fail on some.
			return nil, nil
		}
	}
	input, tests, ok := hoist(aggregated.Inputs[0], n.Columns)
	if !ok || len(tests) == 0 {
		return nil, nil
	}
	grouping := &tree.Grouping{Aggregates: group.Aggregates}
	for i, test := range tests {
		_, inner, ok := logical.Equated(test, n.Columns, input.Columns)
		if !ok || logical.Bare(inner).Column() == nil {
			return nil, nil
		}
		inner = logical.Bare(inner)
		key := &tree.Column{Name: inner.Column().Name, Type: inner.Type}
		l.MarkCopy(key, inner)
		grouping.Keys = append(grouping.Keys, &tree.GroupKey{Column: key, Expr: inner})
		tests[i] = logical.Substitute(test, columns{inner.Column()}, []*tree.Expr{key.Ref()})
	}
	return logical.NewJoin(tree.Left, n, NewGroup(grouping, input), tests), value
}
