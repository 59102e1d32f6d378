package rewrite

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// from returns the cross join of n and sources.
func (l *lowering) from(n *node, sources []tree.Source) *node {
	for _, s := range sources {
		n = l.join(tree.Inner, n, l.source(s, false), nil)
	}
	return n
}

func (l *lowering) join(kind tree.JoinKind, left, right *node, on []*tree.Expr) *node {
	switch {
	case kind == tree.Inner && left.IsOneRow():
		return right.Where(on)
	case kind == tree.Inner && right.IsOneRow():
		return left.Where(on)
	}
	if l.Enabled(subqueryToJoin) && !right.Volatile {
		if free, tests, ok := hoist(right, left.Columns); ok {
			right, on = free, append(tests, on...)
		}
	}
	return logical.NewJoin(kind, left, right, on)
}

// source lowers an item of FROM. If an outer join may fill its columns with
// NULL, they must be computed beneath that join.
func (l *lowering) source(s tree.Source, nullable bool) *node {
	n := l.rowsOf(s, nullable)
	if _, isJoin := s.(*tree.Join); !nullable || isJoin && s.Base().Alias == "" {
		return n
	}
	l.present[s] = &tree.Column{Name: "present", Type: types.Bool}
	return n.Extend(columns{l.present[s]}, []*tree.Expr{tree.NewBool(true)})
}

// wholeRow makes the row of a source NULL, and not a row of NULLs, where an outer join found no match.
func (l *lowering) wholeRow(e *tree.Expr, s tree.Source) *tree.Expr {
	row := e.MapArgs(l.expr)
	if l.present[s] == nil {
		return l.Fold(row)
	}
	present := l.present[s].Ref()
	// Above a grouping, only a field that is never NULL can tell.
	if slices.ContainsFunc(logical.Reads(e), func(c *tree.Column) bool { return c.Def != nil }) {
		t, ok := s.(*tree.Table)
		if !ok {
			return row
		}
		i := slices.IndexFunc(t.Relation.LiveColumns(), func(c *catalog.Column) bool { return c.NotNull })
		if i < 0 {
			return row
		}
		present = tree.New(tree.IsNull{Negated: true}, types.Bool, row.Args[i])
	}
	return tree.New(tree.Case{}, e.Type, present, row, tree.NewConst(e.Type, types.Null))
}

func (l *lowering) rowsOf(source tree.Source, nullable bool) *node {
	own := source.Base().Columns
	switch s := source.(type) {
	case *tree.Table:
		if s.View != nil && s.Relation.Flag("security_barrier") && s.View.Offset == nil {
			// No test moves beneath an OFFSET, so none sees a row that the view hides.
			fenced := *s.View
			fenced.Offset = tree.NewConst(types.Int8, types.NewInt(0))
			return l.derived(&fenced, own, nullable)
		}
		if s.View != nil {
			return l.derived(s.View, own, nullable)
		}
		if s.Sample != nil {
			return l.where(l.table(s), s.Sample.Test)
		}
		return l.table(s)
	case *tree.Derived:
		return l.derived(s.Query, own, nullable)
	case *tree.Join:
		left := l.source(s.Left, nullable || s.Kind == tree.Right || s.Kind == tree.Full)
		right := l.source(s.Right, nullable || s.Kind == tree.Left || s.Kind == tree.Full)
		on := l.Conjuncts(l.expr(s.On))
		if s.Kind == tree.Right {
			return l.join(tree.Left, right, left, on)
		}
		return l.join(s.Kind, left, right, on)
	case *tree.Values:
		rows := logical.Map(s.Rows, func(row []*tree.Expr) []*tree.Expr { return logical.Map(row, l.expr) })
		return logical.New(&logical.Values{Rows: rows}, own)
	case *tree.Functions:
		return l.functions(s, nullable)
	case *tree.CTERef:
		return l.cteScan(s)
	case *tree.SetOp:
		return l.setOp(s)
	case *tree.Transition:
		return logical.New(&logical.Transition{Name: s.Name}, own)
	}
	panic(pgerror.Internal("unknown source %T", source))
}

func (l *lowering) table(t *tree.Table) *node {
	all := logical.TableColumns(t)
	if t.Relation.Unpopulated && l.err == nil {
		l.err = pgerror.New(pgerror.ObjectNotInPrerequisiteState, `materialized view "%s" has not been populated`, t.Relation.Name).
			WithHint("Use the REFRESH MATERIALIZED VIEW command.")
	}
	if t.Relation.KeyPerField() != nil {
		l.Documents = append(l.Documents, t)
	}
	if t.Relation.Kind != catalog.PartitionedTable && t.Partitions == nil {
		return logical.New(&logical.Scan{Table: t, Tests: l.Conjuncts(l.expr(t.Policy))}, all)
	}
	if len(t.Partitions) == 0 {
		return logical.Empty(all)
	}
	op := &logical.Combine{Kind: tree.Union, All: true}
	for _, leaf := range t.Partitions {
		part := logical.Map(t.Columns, func(c *tree.Column) *tree.Column {
			name := t.Relation.Column(c.Attr).Name
			return leaf.Columns[slices.IndexFunc(leaf.Columns, func(c *tree.Column) bool { return leaf.Relation.Column(c.Attr).Name == name })]
		})
		op.Parts = append(op.Parts, append(part, leaf.RowID, leaf.TableOID))
	}
	return logical.New(op, all, logical.Map(t.Partitions, l.table)...)
}

// derived lowers a subquery or a view. Where it can, it lets the query above
// compute the outputs, so that the tables of both can be joined in any order.
func (l *lowering) derived(q *tree.Query, own columns, nullable bool) *node {
	n, values := l.query(q)
	var computed columns
	var exprs []*tree.Expr
	for i, c := range own {
		e := values[i]
		movable := n.Columns.Has(e.Column()) || !nullable && logical.IsRepeatable(e) && logical.Size(e) <= maxAliasSize
		if delete(l.aliases, c); movable && logical.SameType(e.Type, c.Type) && l.Enabled(mergeSubqueries) {
			l.aliases[c] = e
		} else {
			l.MarkCopy(c, e)
			computed, exprs = append(computed, c), append(exprs, e)
		}
	}
	return n.Extend(computed, exprs)
}

// maxAliasSize stops nested views from growing an expression exponentially.
const maxAliasSize = 200

func (l *lowering) cteScan(ref *tree.CTERef) *node {
	cte := l.ctes[ref.CTE]
	if l.cteReads++; ref.Self {
		cte.SelfReads++
	} else {
		cte.Reads++
		l.cteBody(cte)
	}
	return logical.New(&logical.CTEScan{CTE: cte, Self: ref.Self}, ref.Columns)
}

func (l *lowering) setOp(s *tree.SetOp) *node {
	op := &logical.Combine{Kind: s.Kind, All: s.All, Parts: [][]*tree.Column{s.Left.Outputs(), s.Right.Outputs()}}
	cte, wasRecursing := l.recursions[s], l.recursing
	left := l.statement(s.Left)
	l.recursing = wasRecursing || cte != nil
	right := l.statement(s.Right)
	l.recursing = wasRecursing
	if cte != nil && cte.SelfReads > 0 {
		op.Recursive = cte
	}
	n := logical.New(op, s.Columns, left, right)
	if op.IsAppend() && !s.All {
		return n.Wrap(&logical.Distinct{On: s.Columns})
	}
	return n
}
