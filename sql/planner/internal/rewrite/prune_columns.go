package rewrite

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// PruneColumns returns n without the work on columns that are not needed. It may
// still yield some of them. Filters must have been pushed.
func PruneColumns(c *logical.Context, n *node, needed columns) *node {
	return pruner{c}.columns(n, needed)
}

type pruner struct{ *logical.Context }

func (p pruner) columns(n *node, needed columns) *node {
	pruned := p.prune(n, needed)
	pruned.Normal = true
	return pruned
}

func (p pruner) prune(n *node, needed columns) *node {
	switch op := n.Op.(type) {
	case *logical.Scan:
		return logical.New(op, n.Columns.Only(needed))
	case *logical.Project:
		return p.project(n, op, needed)
	case *logical.Group:
		g := *op.Grouping
		g.Aggregates, _ = logical.Split(g.Aggregates, func(a *tree.AggregateCall) bool { return n.Volatile || needed.Has(a.Column) })
		return NewGroup(&g, p.columns(n.Inputs[0], logical.Reads((&logical.Group{Grouping: &g}).Exprs()...)))
	case *logical.Join:
		joined := needed.With(logical.Reads(op.On...)...)
		right := p.columns(n.Inputs[1], joined)
		if p.Enabled(dropUnusedJoins) && !n.Volatile && isUnused(op, right, needed) {
			return p.columns(n.Inputs[0], needed)
		}
		return op.Over(p.columns(n.Inputs[0], joined.With(right.Outer...)), right)
	case *logical.JoinSet:
		needed = needed.With(logical.Reads(op.Exprs()...)...)
		return logical.NewRegion(logical.Map(n.Inputs, func(input *node) *node { return p.columns(input, needed) }), op.Exprs())
	case *logical.Combine:
		return p.combine(n, op, needed)
	case *logical.With:
		input := p.columns(n.Inputs[1], needed)
		return logical.New(op, input.Columns, p.columns(n.Inputs[0], op.CTE.Outputs), input)
	case *logical.Write:
		return logical.New(op, n.Columns, p.columns(n.Inputs[0], logical.Reads(op.Exprs()...)))
	}
	if len(n.Inputs) == 0 {
		return n
	}
	input := p.columns(n.Inputs[0], needed.With(logical.Reads(n.Op.Exprs()...)...))
	return logical.New(n.Op, slices.Concat(input.Columns, n.Columns.Without(n.Inputs[0].Columns)), input)
}

func (p pruner) project(n *node, op *logical.Project, needed columns) *node {
	var kept columns
	var values []*tree.Expr
	computes := false
	for i, c := range n.Columns {
		if e := op.Values[i]; needed.Has(c) || logical.IsVolatile(e) {
			kept, values, computes = append(kept, c), append(values, e), computes || e.Column() != c
		}
	}
	input := p.columns(n.Inputs[0], logical.Reads(values...))
	if !computes {
		return input
	}
	return logical.New(&logical.Project{Values: values}, kept, input)
}

func (p pruner) combine(n *node, op *logical.Combine, needed columns) *node {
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
		inputs[i] = p.columns(input, pruned.Parts[i])
	}
	return logical.New(&pruned, kept, inputs...)
}

// isUnused reports whether a join neither adds a needed column nor changes the
// number of rows, as a view's lookup of a name often does.
func isUnused(join *logical.Join, right *node, needed columns) bool {
	scan, ok := right.Op.(*logical.Scan)
	return ok && join.Kind == tree.Left && !needed.HasAny(right.Columns) &&
		logical.FindsOne(scan.Table, slices.Concat(join.On, scan.Tests))
}
