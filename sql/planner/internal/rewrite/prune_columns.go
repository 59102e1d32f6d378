package rewrite

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// PruneColumns returns n without the work on columns that are not needed. It may
// still yield some of them. Filters must have been pushed.
func PruneColumns(n *node, needed columns) *node {
	pruned := prune(n, needed)
	pruned.Normal = true
	return pruned
}

func prune(n *node, needed columns) *node {
	switch op := n.Op.(type) {
	case *logical.Scan:
		return logical.New(op, n.Columns.Only(needed))
	case *logical.Project:
		return pruneProject(n, op, needed)
	case *logical.Group:
		g := *op.Grouping
		g.Aggregates, _ = logical.Split(g.Aggregates, func(a *tree.AggregateCall) bool { return n.Volatile || needed.Has(a.Column) })
		return NewGroup(&g, PruneColumns(n.Inputs[0], logical.Reads((&logical.Group{Grouping: &g}).Exprs()...)))
	case *logical.Join:
		needed = needed.With(logical.Reads(op.On...)...)
		right := PruneColumns(n.Inputs[1], needed)
		return op.Over(PruneColumns(n.Inputs[0], needed.With(right.Outer...)), right)
	case *logical.JoinSet:
		needed = needed.With(logical.Reads(op.Exprs()...)...)
		return logical.NewRegion(logical.Map(n.Inputs, func(input *node) *node { return PruneColumns(input, needed) }), op.Exprs())
	case *logical.Combine:
		return pruneCombine(n, op, needed)
	case *logical.With:
		input := PruneColumns(n.Inputs[1], needed)
		return logical.New(op, input.Columns, PruneColumns(n.Inputs[0], op.CTE.Outputs), input)
	case *logical.Write:
		return logical.New(op, n.Columns, PruneColumns(n.Inputs[0], logical.Reads(op.Exprs()...)))
	}
	if len(n.Inputs) == 0 {
		return n
	}
	input := PruneColumns(n.Inputs[0], needed.With(logical.Reads(n.Op.Exprs()...)...))
	return logical.New(n.Op, slices.Concat(input.Columns, n.Columns.Without(n.Inputs[0].Columns)), input)
}

func pruneProject(n *node, op *logical.Project, needed columns) *node {
	var kept columns
	var values []*tree.Expr
	computes := false
	for i, c := range n.Columns {
		if e := op.Values[i]; needed.Has(c) || logical.IsVolatile(e) {
			kept, values, computes = append(kept, c), append(values, e), computes || e.Column() != c
		}
	}
	input := PruneColumns(n.Inputs[0], logical.Reads(values...))
	if !computes {
		return input
	}
	return logical.New(&logical.Project{Values: values}, kept, input)
}

func pruneCombine(n *node, op *logical.Combine, needed columns) *node {
	pruned := *op
	pruned.Parts = make([][]*tree.Column, len(op.Parts))
	var kept columns
	for i, c := range n.Columns {
		if needed.Has(c) || !op.IsAppend() {
			kept = append(kept, c)
			for j, part := range op.Parts {
				pruned.Parts[j] = append(pruned.Parts[j], part[i])
			}
		}
	}
	inputs := make([]*node, len(n.Inputs))
	for i, input := range n.Inputs {
		inputs[i] = PruneColumns(input, pruned.Parts[i])
	}
	return logical.New(&pruned, kept, inputs...)
}
