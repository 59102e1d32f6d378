package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// addTraversalColumns declares the columns of a recursive CTE's SEARCH and CYCLE clauses.
func (b *Binder) addTraversalColumns(c *cte) {
	add := func(name string, t *types.Type) {
		if slices.ContainsFunc(c.Columns, func(other *tree.Column) bool { return other.Name == name }) {
			b.fail(c.syntax.Location, pgerror.SyntaxError, `column name "%s" already used in WITH query column list`, name)
		}
		c.Columns, c.Named = append(c.Columns, &tree.Column{Name: name, Type: t}), true
		c.added++
	}
	written := refs(c.Columns)
	if n := c.syntax.SearchClause; n != nil {
		add(n.SearchSeqColumn, b.searchOrder(c, written, nil).Type)
	}
	if n := c.syntax.CycleClause; n != nil {
		c.marks = []*tree.Expr{b.exprIn(n.CycleMarkValue, cycleMark), b.exprIn(n.CycleMarkDefault, cycleMark)}
		t := b.unify("CYCLE", c.marks, n.Location)
		b.requireEquality(t, n.Location)
		add(n.CycleMarkColumn, t)
		add(n.CyclePathColumn, b.extendPath(nil, makeRow(b.traversalKey(c, "cycle", n.CycleColList, written))).Type)
	}
}

// traversalKey picks the named columns from a row of c.
func (b *Binder) traversalKey(c *cte, clause string, nodes []*pg.Node, row []*tree.Expr) (key []*tree.Expr) {
	names := words(nodes)
	for n, name := range names {
		i := slices.IndexFunc(c.Columns[:len(c.Columns)-c.added], func(column *tree.Column) bool { return column.Name == name })
		if i < 0 {
			b.fail(c.syntax.Location, pgerror.SyntaxError, `%s column "%s" not in WITH query column list`, clause, name)
		}
		if slices.Contains(names[:n], name) {
			b.fail(c.syntax.Location, pgerror.DuplicateColumn, `%s column "%s" specified more than once`, clause, name)
		}
		key = append(key, row[i])
	}
	return key
}

// extendPath appends a step to a path, which is nil in the first round.
func (b *Binder) extendPath(path, step *tree.Expr) *tree.Expr {
	last := tree.New(tree.MakeArray{}, step.Type.Array(), step)
	if path == nil {
		return last
	}
	return b.builtin("array_cat", path, last)
}

// searchOrder returns a row's SEARCH column, given that of the row that led to it, if any.
func (b *Binder) searchOrder(c *cte, row []*tree.Expr, previous *tree.Expr) *tree.Expr {
	n := c.syntax.SearchClause
	key := b.traversalKey(c, "search", n.SearchColList, row)
	if !n.SearchBreadthFirst {
		return b.extendPath(previous, makeRow(key))
	}
	depth := tree.NewConst(types.Int8, types.NewInt(0))
	if previous != nil {
		depth = b.operator([]string{"+"}, fieldsOf(previous)[0], tree.NewConst(types.Int8, types.NewInt(1)), nowhere)
	}
	return makeRow(append([]*tree.Expr{depth}, key...))
}

// traverse makes both terms of a recursive CTE compute the columns of SEARCH and CYCLE.
func (b *Binder) traverse(c *cte) {
	q := c.Body.(*tree.Query)
	op, written := q.From[0].(*tree.SetOp), len(c.Columns)-c.added
	if s := c.syntax.Ctequery.GetSelectStmt(); s.Larg.Larg != nil {
		b.fail(c.syntax.Location, pgerror.FeatureNotSupported, "with a SEARCH or CYCLE clause, the left side of the UNION must be a SELECT")
	}
	if c.syntax.Ctequery.GetSelectStmt().Rarg.Larg != nil {
		b.fail(c.syntax.Location, pgerror.SyntaxError, "with a SEARCH or CYCLE clause, the right side of the UNION must be a SELECT")
	}
	if c.reader.query != op.Right || op.Right.Grouping != nil || op.Right.Distinct != nil {
		b.fail(c.syntax.Location, pgerror.FeatureNotSupported,
			`with a SEARCH or CYCLE clause, the recursive reference to WITH query "%s" must be at the top level of its right-hand SELECT`, c.Name)
	}
	for _, column := range c.self.Columns[written:] {
		op.Right.Targets = slices.Insert(op.Right.Targets, len(op.Right.Outputs()), newTarget(column.Name, column.Ref()))
	}
	op.Left, op.Right = b.traversalTerm(c, op.Left, written), b.traversalTerm(c, op.Right, written)
	op.Columns = append(op.Columns, copyColumns(c.Columns[written:], op)...)
	q.Targets = selectAll(op).Targets
}

// traversalTerm wraps a term. The recursive one yields the added columns of the previous round after its own.
func (b *Binder) traversalTerm(c *cte, term *tree.Query, written int) *tree.Query {
	d := derive(term, "term")
	for i, column := range d.Columns {
		column.Name = c.Columns[i].Name
	}
	q := selectAll(d)
	q.Targets = q.Targets[:written]
	row := append(refs(d.Columns), make([]*tree.Expr, c.added)...)
	add := func(e *tree.Expr) { q.Targets = append(q.Targets, newTarget(c.Columns[len(q.Targets)].Name, e)) }
	if c.syntax.SearchClause != nil {
		add(b.searchOrder(c, row, row[written]))
	}
	if n := c.syntax.CycleClause; n != nil {
		mark, path := row[len(q.Targets)], row[len(q.Targets)+1]
		step := makeRow(b.traversalKey(c, "cycle", n.CycleColList, row))
		if path == nil {
			add(c.marks[1])
		} else {
			q.Where = b.operator(notEquals, mark, c.marks[0], n.Location)
			add(tree.New(tree.Case{}, mark.Type, b.quantified(equals, step, path, false, n.Location), c.marks[0], c.marks[1]))
		}
		add(b.extendPath(path, step))
	}
	return q
}
