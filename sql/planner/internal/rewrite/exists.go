package rewrite

import (
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// existence returns n without the steps that cannot change whether it has a row.
func (l *lowering) existence(n *node) *node {
	for !n.Volatile && l.Enabled(subqueryToJoin) {
		switch op := n.Op.(type) {
		case *logical.Ordered, *logical.Distinct:
		case *logical.Limit:
			if op.Offset != nil {
				return n
			}
			if count, ok := l.Value(op.Count); !ok || count.IsNull() || count.Int() <= 0 {
				return n
			}
		default:
			return n
		}
		n = n.Inputs[0]
	}
	return n
}

// ExistsAsIn returns a correlated EXISTS as a test against a subquery that is
// not correlated, and that subquery; or nil.
//
//	EXISTS (… b.k = a.k AND b.x > 0)   =>   a.k IS NOT NULL AND a.k IN (SELECT b.k … b.k IS NOT NULL AND b.x > 0)
func ExistsAsIn(c *logical.Context, e *tree.Expr) (*tree.Expr, *logical.Subquery) {
	exists := e.Op.(*logical.Subquery)
	outer := exists.Root.Outer
	if exists.Kind != tree.Exists || len(outer) == 0 || exists.Root.Volatile {
		return nil, nil
	}
	input, links, ok := hoist(exists.Root, outer)
	if !ok || len(input.Outer) > 0 || !isSafe(input) {
		return nil, nil
	}
	notNull := func(e *tree.Expr) *tree.Expr { return tree.New(tree.IsNull{Negated: true}, types.Bool, e) }
	in := &logical.Subquery{Kind: tree.Any, Once: true}
	var keys, equalities, guards []*tree.Expr
	for _, link := range links {
		probe, key, ok := logical.Equated(link, outer, input.Columns)
		if !ok || !logical.IsSafe(link) || key.Type.Underlying().IsRow() {
			return nil, nil
		}
		probe = c.Replace(probe, outer, e.Args[1:])
		output := &tree.Column{Name: "key", Type: key.Type}
		equality := logical.NewEquality(probe, output.Ref())
		if equality == nil || !logical.IsRepeatable(probe) {
			return nil, nil
		}
		in.Outputs, keys = append(in.Outputs, output), append(keys, key)
		equalities, guards = append(equalities, equality), append(guards, notNull(probe))
	}
	in.Root = logical.New(&logical.Project{Values: keys}, in.Outputs, input.Where(logical.Map(keys, notNull)))
	return logical.Conjoin(append(guards, tree.New(in, types.Bool, logical.Conjoin(equalities)))), in
}
