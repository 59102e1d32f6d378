package bind

import (
	"slices"
	"strconv"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// query binds a SELECT, whose literal outputs stay unknown. self is the
// recursive CTE that it is the body of, if any.
func (b *Binder) query(s *pg.SelectStmt, self *cte) *tree.Query {
	if s.IntoClause != nil {
		b.fail(s.IntoClause.Rel.GetLocation(), pgerror.SyntaxError, "SELECT ... INTO is not allowed here")
	}
	l := b.push()
	defer b.pop(l)
	q := &tree.Query{}
	l.query, l.windowDefs = q, s.WindowClause
	q.With = b.with(s.WithClause)
	switch {
	case s.Larg != nil:
		b.setOperation(s, self)
	case len(s.ValuesLists) > 0:
		b.values(s)
	default:
		q.From = b.from(s.FromClause)
		q.Targets = b.targets(s.TargetList, selectList)
		q.Where = b.condition(s.WhereClause, where)
		q.Having = b.condition(s.HavingClause, having)
	}
	b.orderBy(s.SortClause)
	if s.Larg != nil && slices.ContainsFunc(q.Targets, func(t *tree.Target) bool { return t.Hidden }) {
		b.raise(pgerror.New(pgerror.FeatureNotSupported, "invalid UNION/INTERSECT/EXCEPT ORDER BY clause").
			WithDetail("Only result column names can be used, not expressions or functions."), nowhere)
	}
	b.groupBy(s)
	b.distinct(s.DistinctClause)
	b.limit(s)
	b.checkWindows()
	b.readGroups()
	for _, node := range s.LockingClause {
		b.lockingClause(node.GetLockingClause())
	}
	return q
}

func (b *Binder) targets(nodes []*pg.Node, c Clause) []*tree.Target {
	defer b.level.in(c)()
	targets := make([]*tree.Target, 0, len(nodes))
	for _, node := range nodes {
		n := node.GetResTarget()
		expanded, ok := b.expandStar(n.Val)
		for _, c := range expanded {
			targets = append(targets, newTarget(c.name, c.expr))
		}
		if ok {
			continue
		}
		t := newTarget(targetName(n), b.expr(n.Val))
		if sub, ok := t.Expr.Op.(tree.Subquery); ok && n.Name == "" && sub.Kind == tree.Scalar {
			t.Column.Name = sub.Query.Targets[0].Column.Name
		}
		targets = append(targets, t)
	}
	if len(targets) > maxColumns {
		b.fail(nowhere, pgerror.TooManyColumns, "target lists can have at most %d entries", maxColumns)
	}
	return targets
}

func newTarget(name string, e *tree.Expr) *tree.Target {
	return &tree.Target{Column: &tree.Column{Name: name, Type: e.Type}, Expr: e}
}

func setTarget(t *tree.Target, e *tree.Expr) { t.Expr, t.Column.Type = e, e.Type }

// yieldAll makes s the only source of the current query, and its columns the targets.
func (b *Binder) yieldAll(name string, s tree.Source) {
	l, all := b.level, selectAll(s)
	l.query.From, l.query.Targets, l.items = all.From, all.Targets, []*item{b.newItem(name, s, nil)}
}

func (b *Binder) values(s *pg.SelectStmt) {
	v := &tree.Values{Rows: b.valueRows(s.ValuesLists, valuesList, false)}
	column := make([]*tree.Expr, len(v.Rows))
	for i := range v.Rows[0] {
		for j, row := range v.Rows {
			column[j] = row[i]
		}
		t := b.unify("VALUES", column, nowhere)
		for j, row := range v.Rows {
			row[i] = column[j]
		}
		v.Columns = append(v.Columns, &tree.Column{Name: "column" + strconv.Itoa(i+1), Type: t, Source: v})
	}
	b.yieldAll("*VALUES*", v)
}

func (b *Binder) valueRows(lists []*pg.Node, c Clause, defaults bool) [][]*tree.Expr {
	defer b.level.in(c)()
	rows := make([][]*tree.Expr, len(lists))
	for i, list := range lists {
		items := list.GetList().Items
		if rows[i] = b.exprList(items, defaults); len(rows[i]) != len(rows[0]) {
			b.fail(locate(items[0]), pgerror.SyntaxError, "VALUES lists must all be the same length")
		}
	}
	return rows
}

func (b *Binder) limit(s *pg.SelectStmt) {
	bind := func(node *pg.Node, c Clause) *tree.Expr {
		if node == nil {
			return nil
		}
		return b.argumentOf(clauses[c].name, b.rowIndependent(node, c, clauses[c].name), types.Int8, node)
	}
	q := b.level.query
	q.Offset, q.Limit = bind(s.LimitOffset, offset), bind(s.LimitCount, limit)
	q.WithTies = s.LimitOption == pg.LimitOption_LIMIT_OPTION_WITH_TIES
	if q.WithTies && s.LimitCount.GetAConst().GetIsnull() {
		b.fail(nowhere, pgerror.InvalidRowCountInLimitClause, "row count cannot be null in FETCH FIRST ... WITH TIES clause")
	}
}

// rowIndependent binds an expression that may read no column of its own query.
func (b *Binder) rowIndependent(node *pg.Node, c Clause, construct string) *tree.Expr {
	reads := b.level.reads
	e := b.exprIn(node, c)
	if b.level.reads != reads {
		b.fail(locate(node), pgerror.InvalidColumnReference, "argument of %s must not contain variables", construct)
	}
	return e
}

var setOpKinds = map[pg.SetOperation]tree.SetOpKind{
	pg.SetOperation_SETOP_UNION: tree.Union, pg.SetOperation_SETOP_INTERSECT: tree.Intersect, pg.SetOperation_SETOP_EXCEPT: tree.Except,
}

func (b *Binder) setOperation(s *pg.SelectStmt, self *cte) {
	op := &tree.SetOp{Kind: setOpKinds[s.Op], All: s.All}
	name := op.Kind.String()
	b.level.clause = fromSubquery
	side := func(s *pg.SelectStmt, barred bool) *tree.Query {
		if len(s.LockingClause) > 0 {
			b.fail(nowhere, pgerror.FeatureNotSupported, "%s is not allowed with UNION/INTERSECT/EXCEPT",
				lockStrengths[s.LockingClause[0].GetLockingClause().Strength])
		}
		if barred {
			return behind(b, name, func() *tree.Query { return b.query(s, nil) })
		}
		return b.query(s, nil)
	}
	op.Left = side(s.Larg, op.All && op.Kind != tree.Union)
	if self != nil {
		b.startRecursion(self, op)
	}
	op.Right = side(s.Rarg, op.Kind == tree.Except || op.All && op.Kind == tree.Intersect)
	left, right := op.Left.Outputs(), op.Right.Outputs()
	if len(left) != len(right) {
		b.fail(nowhere, pgerror.SyntaxError, "each %s query must have the same number of columns", name)
	}
	for i, c := range left {
		pair := []*tree.Expr{op.Left.Targets[i].Expr, op.Right.Targets[i].Expr}
		t := b.commonType(name, pair, nowhere)
		if pair[0].Type.Is(pair[1].Type) {
			t = b.sharedType(t, pair)
		} else if t.Collatable {
			t = t.WithCollation(b.collationOf(pair))
		}
		if !op.All || op.Kind != tree.Union {
			b.requireEquality(t, nowhere)
		}
		op.Columns = append(op.Columns, &tree.Column{Name: c.Name, Type: t, Source: op})
	}
	cast := func(i int, e *tree.Expr) *tree.Expr {
		t := op.Columns[i].Type
		return withCollation(b.toCommon(name, e, t, nowhere), t.Collation)
	}
	op.Left, op.Right = b.castOutputs(op.Left, cast), b.castOutputs(op.Right, cast)
	b.yieldAll("", op)
}
