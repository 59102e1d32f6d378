package bind

import (
	"cmp"
	"slices"
	"strconv"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// insertion builds the row that an INSERT, or one action of a MERGE, adds.
type insertion struct {
	*Binder
	target   *target
	columns  []*pg.ResTarget
	listed   bool
	override pg.OverridingKind
	values   []*tree.Expr
}

var overridings = map[pg.OverridingKind]string{
	pg.OverridingKind_OVERRIDING_USER_VALUE: "USER", pg.OverridingKind_OVERRIDING_SYSTEM_VALUE: "SYSTEM",
}

func (b *Binder) insert(t *target, s *pg.InsertStmt) {
	w, in := t.write, b.newInsertion(t, s.Cols, s.Override)
	var a *tree.Action
	switch source := s.SelectStmt.GetSelectStmt(); {
	case source == nil:
		a = in.ofRow(nil)
	case len(source.ValuesLists) == 0 || source.WithClause != nil || source.LimitCount != nil || source.LimitOffset != nil ||
		len(source.SortClause)+len(source.LockingClause) > 0:
		b.level.clause = fromSubquery
		a = in.ofQuery(b.query(source, nil))
	case len(source.ValuesLists) > 1:
		a = in.ofRows(b.valueRows(source.ValuesLists, valuesList, true))
	default:
		a = in.ofRow(b.valueRows(source.ValuesLists, valuesRow, true)[0])
		if b.level.sets > 0 && !b.inputs.AsWritten {
			in.expandSets(a)
		}
	}
	w.Actions = []*tree.Action{a}
	if s.OnConflictClause != nil {
		w.OnConflict = b.onConflict(t, s.OnConflictClause)
	}
	b.level.items = nil
	b.returning(t, s.ReturningList)
}

func (b *Binder) newInsertion(t *target, list []*pg.Node, override pg.OverridingKind) *insertion {
	in := &insertion{Binder: b, target: t, listed: len(list) > 0, override: override, values: make([]*tree.Expr, len(t.write.New))}
	t.layers[0].use.privileges |= catalog.Insert
	for _, node := range list {
		n := node.GetResTarget()
		b.column(t, n.Name, n.Location)
		if slices.ContainsFunc(in.columns, func(m *pg.ResTarget) bool {
			return m.Name == n.Name && min(len(m.Indirection), len(n.Indirection)) == 0
		}) {
			b.fail(n.Location, pgerror.DuplicateColumn, `column "%s" specified more than once`, n.Name)
		}
		in.columns = append(in.columns, n)
	}
	if !in.listed {
		for _, c := range t.layers[0].columns {
			in.columns = append(in.columns, &pg.ResTarget{Name: c.Name, Location: nowhere})
		}
	}
	return in
}

// fill sets the first count columns. value returns one of them in the type that
// it is asked for, and given says whether it is ever anything but DEFAULT.
func (in *insertion) fill(count int, given func(i int) bool, value func(i, position int, t *types.Type) *tree.Expr) *tree.Action {
	if count > len(in.columns) {
		in.fail(nowhere, pgerror.SyntaxError, "INSERT has more expressions than target columns")
	}
	if count < len(in.columns) && in.listed {
		in.fail(in.columns[count].Location, pgerror.SyntaxError, "INSERT has more target columns than expressions")
	}
	t, a := in.target, &tree.Action{Command: tree.Insert, Values: in.values, Overriding: overridings[in.override]}
	defer in.level.in(updateSource)()
	for i, n := range in.columns[:count] {
		named := in.column(t, n.Name, n.Location)
		position := in.descend(t, 0, named, tree.Insert)
		stored := t.stored(position)
		if !given(i) && len(n.Indirection) == 0 {
			continue
		}
		if in.values[position] != nil && len(n.Indirection) == 0 {
			in.fail(n.Location, pgerror.SyntaxError, `multiple assignments to same column "%s"`, stored.Name)
		}
		old := cmp.Or(in.values[position], null(stored.Type))
		e := in.assign(old, n, func(t *types.Type) *tree.Expr { return value(i, position, t) })
		in.noteAssignment(a, t, position, e)
		switch {
		case stored.Identity != 0 && in.override == pg.OverridingKind_OVERRIDING_USER_VALUE:
		case stored.Generated:
			in.raise(notInsertable(stored).WithDetail(`Column "%s" is a generated column.`, stored.Name), nowhere)
		case stored.Identity == catalog.IdentityAlways && in.override != pg.OverridingKind_OVERRIDING_SYSTEM_VALUE:
			in.raise(notInsertable(stored).WithDetail(`Column "%s" is an identity column defined as GENERATED ALWAYS.`, stored.Name).
				WithHint("Use OVERRIDING SYSTEM VALUE to override."), nowhere)
		default:
			in.values[position] = e
		}
	}
	for position, e := range in.values {
		if e == nil {
			in.values[position] = in.insertDefault(t, position)
		}
	}
	return a
}

func notInsertable(c *catalog.Column) *pgerror.Error {
	return pgerror.New(pgerror.GeneratedAlways, `cannot insert a non-DEFAULT value into column "%s"`, c.Name)
}

// valueOrDefault casts e, which is nil for DEFAULT, for the ith column of the list.
func (in *insertion) valueOrDefault(e *tree.Expr, i, position int, t *types.Type) *tree.Expr {
	n := in.columns[i]
	if e != nil {
		return in.assignable(e, t, n)
	}
	if len(n.Indirection) > 0 {
		in.refusePartialDefault(n)
	}
	if in.inputs.AsWritten {
		return tree.New(tree.Default{}, t)
	}
	return in.insertDefault(in.target, position)
}

func (in *insertion) ofRow(row []*tree.Expr) *tree.Action {
	return in.fill(len(row), func(i int) bool { return row[i] != nil }, func(i, position int, t *types.Type) *tree.Expr {
		return in.valueOrDefault(row[i], i, position, t)
	})
}

func (in *insertion) ofRows(rows [][]*tree.Expr) *tree.Action {
	v := &tree.Values{Rows: make([][]*tree.Expr, len(rows))}
	in.target.write.From = []tree.Source{v}
	given := func(i int) bool {
		return slices.ContainsFunc(rows, func(row []*tree.Expr) bool { return row[i] != nil })
	}
	return in.fill(len(rows[0]), given, func(i, position int, t *types.Type) *tree.Expr {
		// The columns of v are at most those of rows, so each row is rebuilt over itself.
		for j, row := range rows {
			v.Rows[j] = append(row[:len(v.Columns)], in.valueOrDefault(row[i], i, position, t))
		}
		c := &tree.Column{Name: "column" + strconv.Itoa(i+1), Type: t, Source: v}
		v.Columns = append(v.Columns, c)
		return c.Ref()
	})
}

func (in *insertion) ofQuery(q *tree.Query) *tree.Action {
	d := derive(q, "*SELECT*")
	in.target.write.From = []tree.Source{d}
	return in.fill(len(d.Columns), func(int) bool { return true }, func(i, _ int, t *types.Type) *tree.Expr {
		// A literal output takes the type of the column that it goes to.
		if output := q.Targets[i]; output.Expr.Type.Is(types.Unknown) {
			setTarget(output, in.assignable(output.Expr, t, in.columns[i]))
			d.Columns[i].Type = output.Expr.Type
		}
		return in.assignable(d.Columns[i].Ref(), t, in.columns[i])
	})
}

// expandSets moves the values that call set-returning functions into a query, which yields the rows.
func (in *insertion) expandSets(a *tree.Action) {
	q := &tree.Query{}
	d := derive(q, "*SELECT*")
	for i, e := range a.Values {
		if e.Contains(returnsSet) {
			c := &tree.Column{Type: e.Type, Source: d}
			q.Targets, d.Columns, a.Values[i] = append(q.Targets, newTarget("", e)), append(d.Columns, c), c.Ref()
		}
	}
	in.target.write.From = []tree.Source{d}
}
