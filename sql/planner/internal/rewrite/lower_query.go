package rewrite

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// query returns the rows of q, and the expressions over them that are its outputs.
func (l *lowering) query(q *tree.Query) (n *node, values []*tree.Expr) {
	n = l.with(q.With, func() *node {
		n := l.where(l.from(logical.OneRow(), q.From), q.Where)
		if q.Grouping != nil {
			n = l.group(n, q.Grouping)
		}
		n = l.where(n, q.Having)
		for _, w := range q.Windows {
			n = l.window(n, w)
		}
		n, values = l.selectList(n, q)
		if len(q.With) > 0 {
			// A subquery in a target may read a CTE, so it must run within the With.
			var computed columns
			n, computed = l.compute(n, values)
			values = computed.Refs()
		}
		return n
	})
	return n, values[:len(q.Outputs())]
}

func (l *lowering) group(n *node, g *tree.Grouping) *node {
	if len(g.Keys) == 0 && len(g.Aggregates) == 0 && g.Sets == nil {
		return logical.OneRow() // HAVING alone: the one group owes nothing to the rows
	}
	exprs := logical.Map(g.Keys, func(k *tree.GroupKey) *tree.Expr { return l.matched(k.Expr) })
	n = l.expandSets(n, exprs)
	n, inputs := l.compute(n, exprs)
	lowered := &tree.Grouping{Sets: g.Sets, Masks: g.Masks}
	for i, k := range g.Keys {
		lowered.Keys = append(lowered.Keys, &tree.GroupKey{Column: k.Column, Expr: inputs[i].Ref(), Implied: k.Implied})
		l.MarkCopy(k.Column, exprs[i])
	}
	for _, a := range g.Aggregates {
		call := *a
		call.Args, call.Direct, call.Filter = logical.Map(a.Args, l.matched), logical.Map(a.Direct, l.matched), l.matched(a.Filter)
		call.OrderBy = logical.Map(a.OrderBy, func(o tree.Order) tree.Order {
			o.Expr = l.matched(o.Expr)
			return o
		})
		lowered.Aggregates = append(lowered.Aggregates, &call)
	}
	return NewGroup(lowered, n)
}

// NewGroup returns the node that aggregates input.
func NewGroup(g *tree.Grouping, input *node) *node {
	return logical.New(&logical.Group{Grouping: g}, (&plan.Aggregate{Grouping: g}).Outputs(), input)
}

func (l *lowering) window(n *node, w *tree.Window) *node {
	if len(w.Calls) == 0 {
		return n
	}
	exprs := logical.Map(w.PartitionBy, l.matched)
	for _, o := range w.OrderBy {
		exprs = append(exprs, l.matched(o.Expr))
	}
	n = l.expandSets(n, exprs)
	n, keys := l.compute(n, exprs)
	op := &logical.Window{PartitionBy: keys[:len(w.PartitionBy)], OrderBy: sortKeys(w.OrderBy, keys[len(w.PartitionBy):]), Frame: w.Frame}
	op.Frame.Start.Offset, op.Frame.End.Offset = l.matched(w.Frame.Start.Offset), l.matched(w.Frame.End.Offset)
	outputs := n.Columns
	for _, c := range w.Calls {
		call := *c
		call.Args, call.Filter = logical.Map(c.Args, l.matched), l.matched(c.Filter)
		op.Calls, outputs = append(op.Calls, &call), outputs.With(c.Column)
	}
	return logical.New(op, outputs, n)
}

func sortKeys(order []tree.Order, of columns) []plan.SortKey {
	keys := make([]plan.SortKey, len(order))
	for i, o := range order {
		keys[i] = plan.SortKey{Column: of[i], Descending: o.Descending, NullsFirst: o.NullsFirst}
	}
	return keys
}

// selectList lowers the targets and the clauses after them. As in PostgreSQL, a
// target that does not decide the order is computed after the sort.
func (l *lowering) selectList(n *node, q *tree.Query) (*node, []*tree.Expr) {
	sorted := logical.Map(q.OrderBy, func(o tree.Order) *tree.Column { return o.Expr.Column() })
	early := columns(q.Distinct).With(sorted...)
	values := logical.Map(q.Targets, func(t *tree.Target) *tree.Expr {
		if early.Has(t.Column) {
			return l.matched(t.Expr)
		}
		return l.expr(t.Expr)
	})
	position := func(c *tree.Column) int {
		return slices.IndexFunc(q.Targets, func(t *tree.Target) bool { return t.Column == c })
	}
	if len(q.Distinct) > 0 && len(sorted) == 0 || slices.ContainsFunc(early, func(c *tree.Column) bool { return logical.HasSet(values[position(c)]) }) {
		n = l.expandSets(n, values)
	}
	n, computed := l.compute(n, logical.Map(early, func(c *tree.Column) *tree.Expr { return values[position(c)] }))
	computedAs := func(c *tree.Column) *tree.Column { return computed[slices.Index(early, c)] }
	for i, c := range early {
		// A row that changes while its lock is awaited must show its new values.
		if e := &values[position(c)]; logical.Bare(*e).Column() != computed[i] && (len(q.Locks) == 0 || logical.IsVolatile(*e)) {
			*e = computed[i].Ref()
		}
	}

	keys := sortKeys(q.OrderBy, logical.Map(sorted, computedAs))
	if len(q.Distinct) > 0 {
		n = n.Wrap(newDistinct(q, columns(nil).With(logical.Map(q.Distinct, computedAs)...), keys))
	}
	limit := &logical.Limit{Count: l.expr(q.Limit), Offset: l.expr(q.Offset)}
	if len(keys) > 0 {
		order := &logical.Ordered{Keys: keys}
		if q.WithTies {
			limit.Ties = logical.KeyColumns(keys)
		} else if len(q.Locks) == 0 && !slices.ContainsFunc(values, logical.HasSet) && !slices.ContainsFunc(limit.Exprs(), logical.IsVolatile) {
			order.Count, order.Offset = limit.Count, limit.Offset
		}
		n = n.Wrap(order)
	}
	n = l.expandSets(l.lock(n, q), values)
	if limit.Count == nil && limit.Offset == nil {
		return n, values
	}
	// The rows that OFFSET skips still have their effects.
	for i, e := range values {
		if logical.IsVolatile(e) {
			n, computed = l.compute(n, values[i:i+1])
			values[i] = computed[0].Ref()
		}
	}
	return n.Wrap(limit), values
}

func newDistinct(q *tree.Query, on columns, keys []plan.SortKey) *logical.Distinct {
	op := &logical.Distinct{On: on}
	if q.DistinctOn {
		op.Order = slices.Clone(keys)
		for _, c := range on.Without(logical.KeyColumns(keys)) {
			op.Order = append(op.Order, plan.SortKey{Column: c})
		}
	}
	return op
}

func (l *lowering) lock(n *node, q *tree.Query) *node {
	locks, _ := logical.Split(q.Locks, func(lock tree.RowLock) bool { return lock.Table.Relation.Virtual == nil })
	if len(locks) == 0 {
		return n
	}
	op := &logical.Lock{Locks: locks}
	for _, lock := range locks {
		if lock.Policy != nil { // an outer join may have left the table out
			absent := tree.New(tree.IsNull{}, types.Bool, lock.Table.RowID.Ref())
			op.Recheck = append(op.Recheck, tree.New(tree.Or{}, types.Bool, absent, l.expr(lock.Policy)))
		}
	}
	op.Recheck = append(op.Recheck, l.Conjuncts(l.expr(q.Where))...)
	var addJoins func(tree.Source)
	addJoins = func(s tree.Source) {
		j, ok := s.(*tree.Join)
		if !ok {
			return
		}
		if j.Kind == tree.Inner {
			op.Recheck = append(op.Recheck, l.Conjuncts(l.expr(j.On))...)
		}
		if j.Kind == tree.Inner || j.Kind == tree.Left {
			addJoins(j.Left)
		}
		if j.Kind == tree.Inner || j.Kind == tree.Right {
			addJoins(j.Right)
		}
	}
	for _, s := range q.From {
		addJoins(s)
	}
	return n.Wrap(op)
}

// expandSets joins n with the set-returning calls in exprs, and replaces each by
// its column. Calls at one depth advance together, the innermost first.
func (l *lowering) expandSets(n *node, exprs []*tree.Expr) *node {
	for slices.ContainsFunc(exprs, logical.HasSet) {
		op := &logical.Functions{}
		var outputs columns
		var replace func(e *tree.Expr) *tree.Expr
		replace = func(e *tree.Expr) *tree.Expr {
			if !logical.IsSet(e) || slices.ContainsFunc(e.Args, logical.HasSet) {
				return e.MapArgs(replace)
			}
			c := &tree.Column{Name: e.Op.(tree.Call).Func.Name, Type: e.Type}
			op.Calls, outputs = append(op.Calls, &tree.TableCall{Expr: e, Columns: columns{c}}), append(outputs, c)
			return c.Ref()
		}
		copy(exprs, tree.MapExprs(exprs, replace))
		if sets := logical.New(op, outputs); n.IsOneRow() {
			n = sets
		} else {
			n = (&logical.Join{Kind: tree.Inner, Lateral: true}).Over(n, sets)
		}
	}
	return n
}
