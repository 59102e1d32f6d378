package bind

import (
	"cmp"
	"slices"
	"strconv"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// subquery binds a SELECT whose outputs must have known types.
func (b *Binder) subquery(node *pg.Node) *tree.Query {
	return b.castOutputs(b.query(node.GetSelectStmt(), nil), func(_ int, e *tree.Expr) *tree.Expr { return b.known(e) })
}

// behind runs bind inside a construct that a recursive reference may not be in.
func behind[T any](b *Binder, construct string, bind func() T) T {
	b.barriers = append(b.barriers, construct)
	result := bind()
	b.barriers = b.barriers[:len(b.barriers)-1]
	return result
}

// linked binds the query of a subquery expression.
func (b *Binder) linked(n *pg.SubLink) *tree.Query {
	b.require(b.level, subqueries, n.Location)
	q := behind(b, "a subquery", func() *tree.Query { return b.subquery(n.Subselect) })
	if b.syntax == nil {
		b.syntax = map[*tree.Query]*pg.Node{}
	}
	b.syntax[q] = n.Subselect
	return q
}

func (b *Binder) subLink(n *pg.SubLink) *tree.Expr {
	q := b.linked(n)
	outputs := q.Outputs()
	switch n.SubLinkType {
	case pg.SubLinkType_EXISTS_SUBLINK:
		return tree.New(tree.Subquery{Kind: tree.Exists, Query: q}, types.Bool)
	case pg.SubLinkType_ANY_SUBLINK, pg.SubLinkType_ALL_SUBLINK:
		return b.quantifiedSubquery(n, q)
	}
	if len(outputs) != 1 {
		b.fail(n.Location, pgerror.SyntaxError, "subquery must return only one column")
	}
	t := outputs[0].Type
	if n.SubLinkType == pg.SubLinkType_EXPR_SUBLINK {
		return tree.New(tree.Subquery{Kind: tree.Scalar, Query: q}, t)
	}
	if !t.IsArray() || !t.Elem.Array().Is(t) {
		t = b.arrayOf(t, n.Location)
	}
	return tree.New(tree.Subquery{Kind: tree.Collect, Query: q}, t)
}

func (b *Binder) quantifiedSubquery(n *pg.SubLink, q *tree.Query) *tree.Expr {
	name, kind := equals, tree.Any
	if len(n.OperName) > 0 {
		name = words(n.OperName)
	}
	if n.SubLinkType == pg.SubLinkType_ALL_SUBLINK {
		kind = tree.All
	}
	left := []*tree.Expr{b.expr(n.Testexpr)}
	if isRowConstructor(left[0]) {
		left = left[0].Args
	}
	b.checkSubqueryWidth(q, len(left), n.Location)
	return tree.New(tree.Subquery{Kind: kind, Query: q}, types.Bool, b.compareRows(name, left, refs(q.Outputs()), n.Location))
}

func (b *Binder) checkSubqueryWidth(q *tree.Query, width int, location int32) {
	if n := len(q.Outputs()); n > width {
		b.fail(location, pgerror.SyntaxError, "subquery has too many columns")
	} else if n < width {
		b.fail(location, pgerror.SyntaxError, "subquery has too few columns")
	}
}

// compareToSubquery binds (a, b) op (SELECT …).
func (b *Binder) compareToSubquery(name []string, left []*tree.Expr, n *pg.SubLink) *tree.Expr {
	q := b.linked(n)
	b.checkSubqueryWidth(q, len(left), n.Location)
	return once(rowSubquery(q), func(row *tree.Expr) *tree.Expr { return b.compareRows(name, left, fieldsOf(row), n.Location) })
}

// rowSubquery returns the only row of q as one value.
func rowSubquery(q *tree.Query) *tree.Expr {
	outer := wrap(q)
	d := outer.From[0].Base()
	d.Alias = "unnamed_subquery"
	for i, c := range d.Columns {
		c.Name = "f" + strconv.Itoa(i+1)
	}
	row := makeRow(refs(d.Columns))
	outer.Targets = []*tree.Target{newTarget("row", row)}
	return tree.New(tree.Subquery{Kind: tree.Scalar, Query: outer}, row.Type)
}

// wrap returns SELECT * FROM (q), with no alias, since it was not written.
func wrap(q *tree.Query) *tree.Query {
	return selectAll(derive(q, ""))
}

func derive(q *tree.Query, alias string) *tree.Derived {
	d := &tree.Derived{SourceBase: tree.SourceBase{Alias: alias}, Query: q}
	yield(d, q.Outputs())
	return d
}

func selectAll(s tree.Source) *tree.Query {
	q := &tree.Query{From: []tree.Source{s}}
	for _, c := range s.Base().Columns {
		q.Targets = append(q.Targets, newTarget(c.Name, c.Ref()))
	}
	return q
}

// castOutputs returns a query with the rows of q, which it may change, and each output replaced by cast's result.
func (b *Binder) castOutputs(q *tree.Query, cast func(i int, e *tree.Expr) *tree.Expr) *tree.Query {
	// The keys of DISTINCT and ORDER BY must keep their types.
	isKey := func(t *tree.Target) bool {
		return slices.Contains(q.Distinct, t.Column) || slices.ContainsFunc(q.OrderBy, func(o tree.Order) bool { return o.Expr.Column() == t.Column })
	}
	var outer *tree.Query
	for i, t := range q.Targets {
		if !t.Hidden && !isKey(t) {
			setTarget(t, cast(i, t.Expr))
		}
	}
	for i, t := range q.Targets {
		if t.Hidden || !isKey(t) {
			continue
		}
		if outer == nil {
			if ref := t.Column.Ref(); cast(i, ref) == ref {
				continue
			}
			outer = wrap(q)
			outer.With, q.With = q.With, nil
		}
		setTarget(outer.Targets[i], cast(i, outer.Targets[i].Expr))
	}
	return cmp.Or(outer, q)
}
