package logical

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/tree"
)

// NeverNull reports whether e certainly has a value in each row of n.
func NeverNull(n *Node, e *tree.Expr) bool {
	c := Bare(e).Column()
	if !n.Columns.Has(c) {
		return false
	}
	rejected := func(tests []*tree.Expr) bool {
		return slices.ContainsFunc(tests, func(test *tree.Expr) bool { return RejectsNulls(test, Columns{c}) })
	}
	switch op := n.Op.(type) {
	case *Scan:
		return c.Attr > 0 && op.Table.Relation.Virtual == nil && op.Table.Relation.Column(c.Attr).NotNull || rejected(op.Tests)
	case *Filter:
		return rejected(op.Tests) || NeverNull(n.Inputs[0], e)
	case *Project:
		return NeverNull(n.Inputs[0], op.Values[slices.Index(n.Columns, c)])
	case *Distinct, *Ordered, *Limit, *Window:
		return NeverNull(n.Inputs[0], e)
	case *Join:
		return op.Kind != tree.Full && NeverNull(n.Inputs[0], e) || op.Kind == tree.Inner && (rejected(op.On) || NeverNull(n.Inputs[1], e))
	case *JoinSet:
		return slices.ContainsFunc(n.Inputs, func(input *Node) bool { return NeverNull(input, e) })
	case *Group:
		return op.Sets == nil && slices.ContainsFunc(op.Keys, func(k *tree.GroupKey) bool { return k.Column == c && NeverNull(n.Inputs[0], k.Expr) })
	}
	return false
}
