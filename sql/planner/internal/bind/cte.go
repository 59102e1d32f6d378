package bind

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/lexer"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// cte is a query of a WITH clause.
type cte struct {
	*tree.CTE
	syntax *pg.CommonTableExpr
	level  *level
	// active says that the body is being bound, beneath so many barriers.
	active   bool
	barriers int
	// self is the body's reference to its previous round, from the level reader.
	self   *tree.CTERef
	reader *level
	// added counts the last Columns that SEARCH and CYCLE add.
	added int
	marks []*tree.Expr
}

// with binds a WITH clause, which may be absent, and returns its queries with
// each after those that it reads.
func (b *Binder) with(n *pg.WithClause) []*tree.CTE {
	if n == nil {
		return nil
	}
	// Each query may read the one before, which nests them though the text is flat.
	if len(n.Ctes) > lexer.MaxDepth {
		b.raise(pgerror.New(pgerror.StatementTooComplex, "a WITH clause can have at most %d queries", lexer.MaxDepth), n.Location)
	}
	l := b.level
	defer l.in(fromSubquery)()
	var all []*cte
	for _, node := range n.Ctes {
		syntax := node.GetCommonTableExpr()
		if slices.ContainsFunc(all, func(c *cte) bool { return c.Name == syntax.Ctename }) {
			b.fail(syntax.Location, pgerror.DuplicateAlias, `WITH query name "%s" specified more than once`, syntax.Ctename)
		}
		all = append(all, &cte{syntax: syntax, level: l, CTE: &tree.CTE{
			Name:            syntax.Ctename,
			Materialized:    syntax.Ctematerialized == pg.CTEMaterialize_CTEMaterializeAlways,
			NotMaterialized: syntax.Ctematerialized == pg.CTEMaterialize_CTEMaterializeNever,
		}})
	}
	if n.Recursive {
		l.ctes = all
	}
	for _, c := range all {
		if c.Body == nil {
			b.cteBody(c)
		}
		l.ctes = including(l.ctes, c)
	}
	return l.bound
}

func (b *Binder) cteBody(c *cte) {
	// A forward reference comes from inside another body, whose names must not be seen.
	saved := b.level
	b.level, c.active, c.barriers = c.level, true, len(b.barriers)
	outer := c.level.active
	c.level.active = c
	var body tree.Statement
	if s := c.syntax.Ctequery.GetSelectStmt(); s != nil {
		var self *cte
		if s.Op == pg.SetOperation_SETOP_UNION && slices.Contains(c.level.ctes, c) {
			self = c
		}
		body = b.castOutputs(b.query(s, self), func(_ int, e *tree.Expr) *tree.Expr { return b.known(e) })
	} else if c.syntax.Ctequery.GetMergeStmt() != nil {
		b.fail(c.syntax.Location, pgerror.FeatureNotSupported, "MERGE not supported in WITH query")
	} else if c.level.parent != nil {
		b.fail(c.syntax.Location, pgerror.FeatureNotSupported, "WITH clause containing a data-modifying statement must be at the top level")
	} else {
		w := b.write(c.syntax.Ctequery)
		for _, t := range w.Returning {
			setTarget(t, b.known(t.Expr))
		}
		body = w
	}
	c.Body = body
	if c.Recursive = c.self != nil; c.Recursive {
		b.finishRecursion(c)
	} else if c.syntax.SearchClause != nil || c.syntax.CycleClause != nil {
		b.fail(c.syntax.Location, pgerror.SyntaxError, "WITH query is not recursive")
	} else {
		b.nameOutputs(c, body.Outputs())
	}
	b.level, c.active, c.level.active = saved, false, outer
	c.level.bound = append(c.level.bound, c.CTE)
}

func (b *Binder) nameOutputs(c *cte, outputs []*tree.Column) {
	names := words(c.syntax.Aliascolnames)
	if len(names) > len(outputs) {
		b.fail(c.syntax.Location, pgerror.InvalidColumnReference, `WITH query "%s" has %d columns available but %d columns specified`,
			c.Name, len(outputs), len(names))
	}
	c.Columns, c.Named = copyColumns(outputs, nil), len(names) > 0
	for i, name := range names {
		c.Columns[i].Name = name
	}
}

// startRecursion gives c the columns of its first term, so that the second may read them.
func (b *Binder) startRecursion(c *cte, op *tree.SetOp) {
	b.nameOutputs(c, op.Left.Outputs())
	for _, column := range c.Columns {
		if column.Type.Is(types.Unknown) {
			column.Type = types.Text
		}
	}
	b.addTraversalColumns(c)
}

func (b *Binder) finishRecursion(c *cte) {
	s, q := c.syntax.Ctequery.GetSelectStmt(), c.Body.(*tree.Query)
	for clause, present := range map[string]bool{"ORDER BY": len(s.SortClause) > 0, "OFFSET": q.Offset != nil, "LIMIT": q.Limit != nil} {
		if present {
			b.fail(c.syntax.Location, pgerror.FeatureNotSupported, "%s in a recursive query is not implemented", clause)
		}
	}
	if r := c.reader.query; r.Grouping != nil && len(r.Grouping.Aggregates) > 0 {
		b.fail(c.syntax.Location, pgerror.InvalidRecursion, "aggregate functions are not allowed in a recursive query's recursive term")
	}
	for i, overall := range q.Outputs() {
		first := c.Columns[i].Type
		if !first.Is(overall.Type) || first.Mod != overall.Type.Mod {
			b.raise(pgerror.New(pgerror.DatatypeMismatch, `recursive query "%s" column %d has type %s in non-recursive term but type %s overall`,
				c.Name, i+1, first.Declaration(nil), overall.Type.Declaration(nil)).
				WithHint("Cast the output of the non-recursive term to the correct type."), c.syntax.Location)
		}
		if first.Collation != overall.Type.Collation {
			b.fail(c.syntax.Location, pgerror.CollationMismatch, `recursive query "%s" column %d has another collation overall than in non-recursive term`, c.Name, i+1)
		}
	}
	if c.added > 0 {
		b.traverse(c)
	}
}

func (b *Binder) findCTE(name string) *cte {
	for l := b.level; l != nil; l = l.parent {
		for _, c := range l.ctes {
			if c.Name == name {
				return c
			}
		}
	}
	return nil
}

func (b *Binder) cteItem(c *cte, n *pg.RangeVar) *item {
	ref := &tree.CTERef{SourceBase: tree.SourceBase{Alias: n.Alias.GetAliasname()}, CTE: c.CTE, Self: c.active}
	if c.active {
		b.checkSelfReference(c, n.Location)
		c.self, c.reader = ref, b.level
	} else if c.Body == nil {
		b.cteBody(c)
	}
	if w, ok := c.Body.(*tree.Write); ok && len(w.Returning) == 0 {
		b.fail(n.Location, pgerror.FeatureNotSupported, `WITH query "%s" does not have a RETURNING clause`, c.Name)
	}
	yield(ref, c.Columns)
	it := b.newItem(cmp.Or(ref.Alias, c.Name), ref, n.Alias)
	if written := len(it.columns) - c.added; ref.Self {
		it.columns, it.system = it.columns[:written], it.columns[written:]
	}
	return it
}

func (b *Binder) checkSelfReference(c *cte, location int32) {
	refuse := func(format string) { b.fail(location, pgerror.InvalidRecursion, format, c.Name) }
	switch s := c.syntax.Ctequery.GetSelectStmt(); {
	case c.level.active != c:
		b.fail(location, pgerror.FeatureNotSupported, "mutual recursion between WITH items is not implemented")
	case s == nil:
		refuse(`recursive query "%s" must not contain data-modifying statements`)
	case s.Op != pg.SetOperation_SETOP_UNION:
		refuse(`recursive query "%s" does not have the form non-recursive-term UNION [ALL] recursive-term`)
	case c.Columns == nil:
		refuse(`recursive reference to query "%s" must not appear within its non-recursive term`)
	case len(b.barriers) > c.barriers:
		refuse(`recursive reference to query "%s" must not appear within ` + b.barriers[len(b.barriers)-1])
	case c.self != nil:
		refuse(`recursive reference to query "%s" must not appear more than once`)
	}
}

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
