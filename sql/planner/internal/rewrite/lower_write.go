package rewrite

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

func (l *lowering) write(w *tree.Write) *node {
	return l.with(w.With, func() *node {
		var n *node
		switch w.Command {
		case tree.Insert:
			n = l.where(l.from(logical.OneRow(), w.From), w.Where)
		case tree.Merge:
			kind := tree.Inner
			if slices.ContainsFunc(w.Actions, func(a *tree.Action) bool { return !a.Matched }) {
				kind = tree.Left
			}
			n = logical.NewJoin(kind, l.from(logical.OneRow(), w.From), l.target(w.Target), l.Conjuncts(l.expr(w.Where)))
		default:
			n = l.where(l.from(l.target(w.Target), w.From), w.Where)
		}
		spec := w.MapExprs(l.expr)
		if w.Command == tree.Insert {
			n = l.expandSets(n, spec.Actions[0].Values)
		}
		return logical.New(&logical.Write{Spec: spec}, w.Outputs(), n)
	})
}

// target returns the rows of a write's target under its own columns, which the write reads by identity.
func (l *lowering) target(t *tree.Table) *node {
	if t.View == nil {
		return l.table(t)
	}
	n, values := l.query(t.View)
	return l.project(n, t.Columns, values)
}
