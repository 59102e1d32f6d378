package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// namedTarget returns the output that node names or numbers, or nil if it is an expression.
func (b *Binder) namedTarget(node *pg.Node, c Clause) *tree.Target {
	l, clause := b.level, clauses[c].name
	outputs := l.query.Targets
	if i := slices.IndexFunc(outputs, func(t *tree.Target) bool { return t.Hidden }); i >= 0 {
		outputs = outputs[:i]
	}
	if n := node.GetAConst(); n != nil {
		if n.GetIval() == nil {
			b.fail(n.Location, pgerror.SyntaxError, "non-integer constant in %s", clause)
		}
		position := int(n.GetIval().Ival)
		if position < 1 || position > len(outputs) {
			b.fail(n.Location, pgerror.InvalidColumnReference, "%s position %d is not in select list", clause, position)
		}
		return outputs[position-1]
	}
	ref := node.GetColumnRef()
	if len(ref.GetFields()) != 1 {
		return nil
	}
	name := lastWord(ref.Fields)
	if c == groupBy && b.columnIn(l, name, ref.Location) != nil {
		return nil
	}
	var found *tree.Target
	for _, t := range outputs {
		switch {
		case t.Column.Name != name:
		case found == nil:
			found = t
		case !b.same(found.Expr, t.Expr):
			b.fail(ref.Location, pgerror.AmbiguousColumn, `%s "%s" is ambiguous`, clause, name)
		}
	}
	return found
}

// keyTarget returns the target that a key of ORDER BY or DISTINCT ON means, adding a hidden one if need be.
func (b *Binder) keyTarget(node *pg.Node, c Clause) *tree.Target {
	q := b.level.query
	t := b.namedTarget(node, c)
	if t == nil {
		e := b.exprIn(node, c)
		if i := slices.IndexFunc(q.Targets, func(t *tree.Target) bool { return b.same(t.Expr, e) }); i >= 0 {
			t = q.Targets[i]
		} else {
			t = newTarget("", e)
			t.Hidden, q.Targets = true, append(q.Targets, t)
		}
	}
	setTarget(t, b.known(t.Expr))
	return t
}

func (b *Binder) orderBy(nodes []*pg.Node) {
	q := b.level.query
	for _, node := range nodes {
		by := node.GetSortBy()
		column := b.keyTarget(by.Node, orderBy).Column
		o := b.order(column.Ref(), by)
		if !slices.ContainsFunc(q.OrderBy, func(o tree.Order) bool { return o.Expr.Column() == column }) {
			q.OrderBy = append(q.OrderBy, o)
		}
	}
}

// orders binds the ORDER BY of an aggregate or a window, whose keys are plain expressions.
func (b *Binder) orders(nodes []*pg.Node) (orders []tree.Order) {
	for _, node := range nodes {
		by := node.GetSortBy()
		orders = append(orders, b.order(b.known(b.expr(by.Node)), by))
	}
	return orders
}

func (b *Binder) order(e *tree.Expr, by *pg.SortBy) tree.Order {
	o := tree.Order{Expr: e, Descending: by.SortbyDir == pg.SortByDir_SORTBY_DESC}
	if by.SortbyDir == pg.SortByDir_SORTBY_USING {
		op := b.findOperator(words(by.UseOp), []*types.Type{e.Type, e.Type}, by.Location)
		if op.Comparison != fn.Less && op.Comparison != fn.Greater {
			b.raise(pgerror.New(pgerror.WrongObjectType, "operator %s is not a valid ordering operator", op.Name).
				WithHint(`Ordering operators must be "<" or ">" members of btree operator families.`), by.Location)
		}
		o.Descending = op.Comparison == fn.Greater
	}
	if !e.Type.Ordered() {
		b.raise(pgerror.New(pgerror.UndefinedFunction, "could not identify an ordering operator for type %s", e.Type).
			WithHint("Use an explicit ordering operator or modify the query."), locate(by.Node))
	}
	b.requireCollation(e.Type, pgerror.CollationMismatch, by.Location)
	o.NullsFirst = by.SortbyNulls == pg.SortByNulls_SORTBY_NULLS_FIRST || o.Descending && by.SortbyNulls != pg.SortByNulls_SORTBY_NULLS_LAST
	return o
}

func (b *Binder) requireEquality(t *types.Type, location int32) {
	if !t.Ordered() {
		b.fail(location, pgerror.UndefinedFunction, "could not identify an equality operator for type %s", t)
	}
	b.requireCollation(t, pgerror.CollationMismatch, location)
}

func (b *Binder) distinct(nodes []*pg.Node) {
	if len(nodes) == 0 {
		return
	}
	q := b.level.query
	if q.DistinctOn = nodes[0].GetNode() != nil; q.DistinctOn {
		b.distinctOn(nodes)
	} else {
		for _, t := range q.Targets {
			if t.Hidden {
				b.fail(nowhere, pgerror.InvalidColumnReference, "for SELECT DISTINCT, ORDER BY expressions must appear in select list")
			}
			setTarget(t, b.known(t.Expr))
		}
		if q.Distinct = q.Outputs(); len(q.Distinct) == 0 {
			b.fail(nowhere, pgerror.SyntaxError, "SELECT DISTINCT must have at least one column")
		}
	}
	for _, c := range q.Distinct {
		b.requireEquality(c.Type, nowhere)
	}
}

func (b *Binder) distinctOn(nodes []*pg.Node) {
	q := b.level.query
	for _, node := range nodes {
		q.Distinct = including(q.Distinct, b.keyTarget(node, distinctOn).Column)
	}
	// ORDER BY has each column once, so those of DISTINCT ON must fill its start.
	for _, o := range q.OrderBy[:min(len(q.OrderBy), len(q.Distinct))] {
		if !slices.Contains(q.Distinct, o.Expr.Column()) {
			b.fail(locate(nodes[0]), pgerror.InvalidColumnReference, "SELECT DISTINCT ON expressions must match initial ORDER BY expressions")
		}
	}
}
