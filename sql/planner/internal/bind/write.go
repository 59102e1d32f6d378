package bind

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

func (b *Binder) write(node *pg.Node) *tree.Write {
	l := b.push()
	defer b.pop(l)
	w := &tree.Write{}
	var t *target
	switch n := node.Node.(type) {
	case *pg.Node_InsertStmt:
		w.Command, w.With = tree.Insert, b.with(n.InsertStmt.WithClause)
		t = b.target(w, n.InsertStmt.Relation)
		b.insert(t, n.InsertStmt)
	case *pg.Node_UpdateStmt:
		s := n.UpdateStmt
		w.Command, w.With = tree.Update, b.with(s.WithClause)
		t = b.target(w, s.Relation)
		b.chooseRows(t, s.FromClause, s.WhereClause)
		b.returning(t, s.ReturningList)
		w.Actions = []*tree.Action{b.update(t, s.TargetList)}
	case *pg.Node_DeleteStmt:
		s := n.DeleteStmt
		w.Command, w.With = tree.Delete, b.with(s.WithClause)
		t = b.target(w, s.Relation)
		b.chooseRows(t, s.UsingClause, s.WhereClause)
		b.returning(t, s.ReturningList)
		w.Actions = []*tree.Action{{Command: tree.Delete}}
	case *pg.Node_MergeStmt:
		if n.MergeStmt.WithClause.GetRecursive() {
			b.fail(nowhere, pgerror.SyntaxError, "WITH RECURSIVE is not supported for MERGE statement")
		}
		w.Command, w.With = tree.Merge, b.with(n.MergeStmt.WithClause)
		t = b.target(w, n.MergeStmt.Relation)
		b.mergeInto(t, n.MergeStmt)
	default:
		b.raise(pgerror.Unsupported("the statement %s here", kindOf(node)), nowhere)
	}
	b.finish(t)
	b.guardWrite(t)
	return w
}

// chooseRows binds the FROM and the WHERE of an UPDATE or a DELETE. It leaves the old row first in scope.
func (b *Binder) chooseRows(t *target, from []*pg.Node, condition *pg.Node) {
	old, shown := b.oldRow(t)
	b.level.items = mark([]*item{old}, true, true)
	t.write.From = b.from(from)
	if n := condition.GetCurrentOfExpr(); n != nil {
		t.write.Where = b.currentOf(t, n)
	} else {
		t.write.Where = conjunction(shown, b.behindBarrier(t, b.condition(condition, where)))
	}
}

// behindBarrier keeps a condition, which may be nil, from seeing the rows that a security barrier hides.
func (b *Binder) behindBarrier(t *target, condition *tree.Expr) *tree.Expr {
	if !slices.ContainsFunc(t.layers, func(l *layer) bool { return l.relation.Flag("security_barrier") }) {
		return condition
	}
	terms := conjuncts(condition)
	for i, term := range terms {
		if !term.Contains(mayLeak) {
			continue
		}
		if _, shown := b.oldRow(t); shown != nil {
			terms[i] = tree.New(tree.Case{}, types.Bool, shown, term, tree.NewBool(false))
		}
	}
	return conjunction(terms...)
}

// mayLeak reports whether the step at the top of e could give away a value, by an error or otherwise.
func mayLeak(e *tree.Expr) bool {
	switch op := e.Op.(type) {
	case *tree.Column, *tree.Const, tree.Param, tree.Or, tree.Not, tree.IsNull:
		return false
	case tree.Call:
		return op.Operator == nil || op.Operator.Comparison == fn.NotComparison
	}
	return true
}

func (b *Binder) currentOf(t *target, n *pg.CurrentOfExpr) *tree.Expr {
	if t.layers[0].relation.Kind == catalog.View {
		b.raise(pgerror.Unsupported("WHERE CURRENT OF on a view"), nowhere)
	}
	cursor := tree.NewConst(types.Text, types.NewText(n.CursorName))
	if v, _ := b.variable([]string{n.CursorName}, nowhere); v != nil && v.Type.Is(types.RefCursor) {
		cursor = b.convert(v, types.Text)
	}
	table := t.write.Target
	is := func(c *tree.Column, function string) *tree.Expr {
		current := b.builtin(function, cursor, tree.NewConst(types.Oid, types.NewInt(int64(table.Relation.OID))))
		return b.operator(equals, c.Ref(), current, nowhere)
	}
	return conjunction(is(table.RowID, "current_of"), is(table.TableOID, "current_table_of"))
}

// returning binds RETURNING, in which the target's name, first in scope, means the new row.
func (b *Binder) returning(t *target, nodes []*pg.Node) {
	if len(nodes) == 0 {
		return
	}
	l, w := b.level, t.write
	saved := l.items
	written, _ := b.rowItem(t, t.name, w.New, nil, w.NewTableOID)
	if xmax := b.columnOf(written, "xmax", nowhere); xmax != nil && xmax.expr == nil && w.Command == tree.Insert {
		xmax.expr = w.NewXmax.Ref()
	}
	l.items = append([]*item{written}, saved[min(1, len(saved)):]...)
	if w.Returning = b.targets(nodes, returning); len(w.Returning) == 0 {
		b.fail(locate(nodes[0]), pgerror.SyntaxError, "RETURNING must have at least one column")
	}
	l.items = saved
}

// update binds a SET clause.
func (b *Binder) update(t *target, nodes []*pg.Node) *tree.Action {
	defer b.level.in(updateSource)()
	a := &tree.Action{Command: tree.Update, Values: make([]*tree.Expr, len(t.write.New))}
	whole, set := map[int]bool{}, map[int]bool{}
	var row []*tree.Expr
	for _, node := range nodes {
		n := node.GetResTarget()
		var value *tree.Expr
		if multi := n.Val.GetMultiAssignRef(); multi != nil {
			if multi.Colno == 1 {
				row = b.assignedRow(a, multi)
			}
			value = row[multi.Colno-1]
		} else if n.Val.GetSetToDefault() == nil {
			value = b.expr(n.Val)
		}
		named := b.column(t, n.Name, n.Location)
		i := b.descend(t, 0, named, tree.Update)
		stored := t.stored(i)
		if whole[i] || set[i] && len(n.Indirection) == 0 {
			b.fail(n.Location, pgerror.SyntaxError, `multiple assignments to same column "%s"`, stored.Name)
		}
		whole[i], set[i] = len(n.Indirection) == 0, true
		switch {
		case value != nil:
			a.Values[i] = b.assign(cmp.Or(a.Values[i], t.write.Target.Columns[i].Ref()), n, func(t *types.Type) *tree.Expr {
				return b.assignable(value, t, n)
			})
			if stored.Generated || stored.Identity == catalog.IdentityAlways {
				b.fail(n.Location, pgerror.GeneratedAlways, `column "%s" can only be updated to DEFAULT`, stored.Name)
			}
		case len(n.Indirection) > 0:
			b.refusePartialDefault(n)
		case b.inputs.AsWritten:
			a.Values[i] = tree.New(tree.Default{}, stored.Type)
		case stored.Generated:
		case stored.Identity != 0:
			a.Values[i] = b.columnDefault(stored)
		default:
			a.Values[i] = cmp.Or(b.columnDefault(t.layers[0].columns[named]), null(stored.Type))
		}
		b.noteAssignment(a, t, i, a.Values[i])
	}
	return a
}

func (b *Binder) noteAssignment(a *tree.Action, t *target, position int, value *tree.Expr) {
	if b.inputs.AsWritten {
		a.Written = append(a.Written, tree.Assignment{Column: t.write.Target.Columns[position], Value: value})
	}
}

// assignedRow binds the right side of SET (a, b) = …, with nil for DEFAULT.
func (b *Binder) assignedRow(a *tree.Action, n *pg.MultiAssignRef) (row []*tree.Expr) {
	if sub := n.Source.GetSubLink(); sub.GetSubLinkType() == pg.SubLinkType_EXPR_SUBLINK {
		shared := newTarget("", rowSubquery(b.linked(sub)))
		a.Shared, row = append(a.Shared, shared), fieldsOf(shared.Column.Ref())
	} else if list := n.Source.GetRowExpr(); list != nil {
		row = b.exprList(list.Args, true)
	} else {
		b.fail(locate(n.Source), pgerror.FeatureNotSupported, "source for a multiple-column UPDATE item must be a sub-SELECT or ROW() expression")
	}
	if len(row) != int(n.Ncolumns) {
		b.fail(locate(n.Source), pgerror.SyntaxError, "number of columns does not match number of values")
	}
	return row
}

func (b *Binder) refusePartialDefault(n *pg.ResTarget) {
	part := "a subfield"
	if n.Indirection[0].GetAIndices() != nil {
		part = "an array element"
	}
	b.fail(n.Location, pgerror.FeatureNotSupported, "cannot set %s to DEFAULT", part)
}

// assign returns a column's value after an assignment to it or to a part of it.
func (b *Binder) assign(old *tree.Expr, n *pg.ResTarget, value func(*types.Type) *tree.Expr) *tree.Expr {
	// A domain checks the column once, when all its parts are set.
	if cast, ok := old.Op.(tree.Cast); ok && cast.Method == tree.ToDomain {
		old = tree.New(tree.Cast{Method: tree.Relabel, Form: tree.ImplicitCast}, old.Type, old.Args[0])
	}
	return b.store(old, n.Name, n.Indirection, value, n.Location)
}

func (b *Binder) assignable(value *tree.Expr, t *types.Type, n *pg.ResTarget) *tree.Expr {
	cast := b.coerce(value, t, fn.Assignment)
	if cast == nil {
		subject := "column"
		if len(n.Indirection) > 0 {
			subject = "the assigned part of column"
		}
		b.raise(pgerror.New(pgerror.DatatypeMismatch, `%s "%s" is of type %s but expression is of type %s`, subject, n.Name, t, value.Type).
			WithHint(hintRewrite), n.Location)
	}
	return cast
}

func (b *Binder) mergeInto(t *target, s *pg.MergeStmt) {
	l, w := b.level, t.write
	w.From = b.from([]*pg.Node{s.SourceRelation})
	old, _ := b.oldRow(t)
	source := l.items
	if slices.ContainsFunc(source, func(it *item) bool { return it.name == t.name }) {
		b.fail(nowhere, pgerror.DuplicateAlias, `name "%s" specified more than once`, t.name)
	}
	both := append(slices.Clone(source), old)
	l.items = both
	w.Where = b.condition(s.JoinCondition, joinOn)
	for _, node := range s.MergeWhenClauses {
		n := node.GetMergeWhenClause()
		if slices.ContainsFunc(w.Actions, func(a *tree.Action) bool { return a.Matched == n.Matched && a.When == nil }) {
			b.fail(nowhere, pgerror.SyntaxError, "unreachable WHEN clause specified after unconditional WHEN clause")
		}
		if l.items = source; n.Matched {
			l.items = both
		}
		when := b.condition(n.Condition, mergeWhen)
		a := &tree.Action{Command: tree.Nothing}
		switch n.CommandType {
		case pg.CmdType_CMD_UPDATE:
			a = b.update(t, n.TargetList)
		case pg.CmdType_CMD_DELETE:
			a.Command = tree.Delete
			old.use.privileges |= catalog.Delete
		case pg.CmdType_CMD_INSERT:
			l.clause = valuesList
			a = b.newInsertion(t, n.TargetList, n.Override).ofRow(b.exprList(n.Values, true))
		default:
			old.use.privileges |= catalog.Select
		}
		a.Matched, a.When = n.Matched, when
		w.Actions = append(w.Actions, a)
	}
}
