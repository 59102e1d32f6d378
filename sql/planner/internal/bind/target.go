package bind

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// target is the relation that a write names, with the way down to the one that it changes.
type target struct {
	write *tree.Write
	name  string
	// layers has the named relation first, then what each view reads, down to write.Target.
	layers  []*layer
	aliased bool
}

// layer is one relation on the way from a view to its table.
type layer struct {
	relation *catalog.Relation
	columns  []*catalog.Column
	use      *use
	// below has the position of each column in the next layer, or -1 if it is computed.
	below []int
}

var (
	commandPrivileges = [...]catalog.Privileges{tree.Insert: catalog.Insert, tree.Update: catalog.Update, tree.Delete: catalog.Delete, tree.Merge: 0, tree.Nothing: 0}
	commandEvents     = [...]catalog.Events{tree.Insert: catalog.OnInsert, tree.Update: catalog.OnUpdate, tree.Delete: catalog.OnDelete}
	commandVerbs      = [...]string{tree.Insert: "insert into", tree.Update: "update", tree.Delete: "delete from"}
)

// target resolves the relation that w changes, and sets w.Target.
func (b *Binder) target(w *tree.Write, n *pg.RangeVar) *target {
	if n.Schemaname == "" && b.inputs.Transitions[n.Relname] != nil {
		b.fail(n.Location, pgerror.FeatureNotSupported, `relation "%s" cannot be the target of a modifying statement`, n.Relname)
	}
	r, role, partitions := b.relation(n), b.role, n.Inh
	t := &target{write: w, name: cmp.Or(n.Alias.GetAliasname(), r.Name), aliased: n.Alias != nil}
	if w.Command == tree.Merge && !r.IsTable() {
		b.raise(pgerror.New(pgerror.FeatureNotSupported, `cannot execute MERGE on relation "%s"`, r.Name).
			WithDetail("This operation is not supported for %ss.", r.Kind), n.Location)
	}
	for {
		b.lock(r, tree.RowExclusive)
		l := &layer{relation: r, columns: r.LiveColumns(), use: b.newUse(r, role, commandPrivileges[w.Command])}
		t.layers = append(t.layers, l)
		if r.Kind != catalog.View || b.inputs.AsWritten || hasInsteadTrigger(r, commandEvents[w.Command]) {
			break
		}
		q := b.simpleView(r, w.Command)
		base := q.From[0].(*tree.Table)
		for _, output := range q.Targets[:len(l.columns)] {
			l.below = append(l.below, slices.Index(base.Columns, output.Expr.Column()))
		}
		if w.Command != tree.Delete && !slices.ContainsFunc(l.below, func(position int) bool { return position >= 0 }) {
			b.raise(pgerror.New(pgerror.ObjectNotInPrerequisiteState, `cannot %s view "%s"`, commandVerbs[w.Command], r.Name).
				WithDetail("Views that have no updatable columns are not automatically updatable."), nowhere)
		}
		r, role, partitions = base.Relation, viewRole(r), !base.Only
	}
	switch {
	case r.Virtual != nil:
		b.raise(pgerror.Unsupported(`changing the system table "%s"`, r.Name), n.Location)
	case !r.IsTable() && r.Kind != catalog.View:
		b.fail(n.Location, pgerror.WrongObjectType, `cannot change %s "%s"`, r.Kind, r.Name)
	}
	w.Target = b.table(r, n.Alias.GetAliasname())
	if w.Command != tree.Insert || r.Kind == catalog.PartitionedTable {
		b.expand(w.Target, partitions, tree.RowExclusive)
	}
	w.New, w.NewXmax = copyRow(w.Target.Columns), &tree.Column{Name: "xmax", Type: types.XID}
	if w.Target.TableOID != nil {
		w.NewTableOID = copyRow([]*tree.Column{w.Target.TableOID})[0]
	}
	b.level.seen = append(b.level.seen, t.name)
	return t
}

// copyRow returns columns for another version of a table's row.
func copyRow(columns []*tree.Column) []*tree.Column {
	row := make([]*tree.Column, len(columns))
	for i, c := range columns {
		row[i] = &tree.Column{Name: c.Name, Type: c.Type, Attr: c.Attr}
	}
	return row
}

func hasInsteadTrigger(r *catalog.Relation, event catalog.Events) bool {
	return slices.ContainsFunc(r.Triggers, func(t *catalog.Trigger) bool { return t.Timing == catalog.InsteadOf && t.Events&event != 0 })
}

// simpleView binds a view that a write goes through. Its query is not run, so it reads nothing of its table.
func (b *Binder) simpleView(r *catalog.Relation, command tree.Command) *tree.Query {
	q := b.view(r)
	if reason := NotUpdatable(q); reason != "" {
		b.raise(pgerror.New(pgerror.ObjectNotInPrerequisiteState, `cannot %s view "%s"`, commandVerbs[command], r.Name).
			WithDetail("%s", reason).WithHint("To enable this, provide an INSTEAD OF trigger."), nowhere)
	}
	for t, ok := q.From[0].(*tree.Table); ok; {
		b.needs.byTable[t].privileges = 0
		if ok = t.View != nil && NotUpdatable(t.View) == ""; ok {
			t = t.View.From[0].(*tree.Table)
		}
	}
	return q
}

// NotUpdatable returns why writes cannot go through a view with this definition, or "".
func NotUpdatable(q *tree.Query) string {
	obstacle := reshapes(q)
	switch {
	case obstacle != "":
	case len(q.With) > 0:
		obstacle = "WITH"
	case q.Limit != nil || q.Offset != nil:
		obstacle = "LIMIT or OFFSET"
	default:
		if len(q.From) == 1 {
			if t, ok := q.From[0].(*tree.Table); ok && t.Sample == nil && (t.Relation.IsTable() || t.Relation.Kind == catalog.View) {
				return ""
			}
		}
		return "Views that do not select from a single table or view are not automatically updatable."
	}
	return "Views containing " + obstacle + " are not automatically updatable."
}

// project returns the named relation's columns as expressions over a row of
// the changed table, and the optional condition of each view between them.
func (b *Binder) project(t *target, row []*tree.Column, rowID, tableOID *tree.Column) (exprs, conditions []*tree.Expr) {
	exprs, conditions = refs(row), make([]*tree.Expr, len(t.layers)-1)
	for i := len(conditions) - 1; i >= 0; i-- {
		q := b.simpleView(t.layers[i].relation, t.write.Command)
		base, below := q.From[0].(*tree.Table), exprs
		r := replacer(func(e *tree.Expr) *tree.Expr {
			switch c := e.Column(); {
			case c == nil || c.Source != base:
				return nil
			case c == base.TableOID:
				return tableOID.Ref()
			case c == base.RowID && rowID != nil:
				return rowID.Ref()
			case c == base.RowID:
				return null(c.Type)
			default:
				return below[slices.Index(base.Columns, c)]
			}
		})
		exprs, conditions[i] = make([]*tree.Expr, len(t.layers[i].columns)), r.expr(q.Where)
		for j := range exprs {
			exprs[j] = r.expr(q.Targets[j].Expr)
		}
	}
	return exprs, conditions
}

// rowItem names a version of the target's row, and returns the condition under which the views show it.
func (b *Binder) rowItem(t *target, name string, row []*tree.Column, rowID, tableOID *tree.Column) (*item, *tree.Expr) {
	top := t.layers[0]
	exprs, conditions := b.project(t, row, rowID, tableOID)
	it := &item{name: name, rowType: top.relation.RowType, use: top.use}
	if !t.aliased && name == t.name {
		it.relation = top.relation
	}
	for i, c := range top.columns {
		it.columns = append(it.columns, binding{name: c.Name, expr: exprs[i], use: top.use, attr: c.ID})
	}
	if len(t.layers) == 1 {
		it.system = systemColumns(rowID, tableOID, top.use)
	}
	slices.Reverse(conditions)
	return it, conjunction(conditions...)
}

// oldRow names the row before the write.
func (b *Binder) oldRow(t *target) (*item, *tree.Expr) {
	table := t.write.Target
	return b.rowItem(t, t.name, table.Columns, table.RowID, table.TableOID)
}

// finish adds the views' check options, and passes the privileges down through them.
func (b *Binder) finish(t *target) {
	w, top := t.write, t.layers[0].use
	var conditions []*tree.Expr
	cascaded := false
	for i, l := range t.layers[:len(t.layers)-1] {
		below := t.layers[i+1]
		below.use.privileges = top.privileges
		for j, position := range l.below {
			if position >= 0 && slices.Contains(l.use.selected, l.columns[j].ID) {
				below.use.selected = including(below.use.selected, below.columns[position].ID)
			}
		}
		option := l.relation.CheckOption()
		cascaded = cascaded || option == catalog.CascadedCheck
		if w.Command == tree.Delete || option == catalog.NoCheck && !cascaded {
			continue
		}
		if conditions == nil {
			_, conditions = b.project(t, w.New, nil, w.NewTableOID)
		}
		if conditions[i] != nil {
			w.Checks = slices.Insert(w.Checks, 0, tree.Check{Name: l.relation.Name, Test: conditions[i]})
		}
	}
}

// column returns the position of a column of the named relation.
func (b *Binder) column(t *target, name string, location int32) int {
	top := t.layers[0]
	i := slices.IndexFunc(top.columns, func(c *catalog.Column) bool { return c.Name == name })
	if i >= 0 {
		return i
	}
	system := systemColumns(nil, t.write.Target.TableOID, top.use)
	if t.write.Command != tree.Insert && slices.ContainsFunc(system, func(c binding) bool { return c.name == name }) {
		b.fail(location, pgerror.FeatureNotSupported, `cannot assign to system column "%s"`, name)
	}
	b.fail(location, pgerror.UndefinedColumn, `column "%s" of relation "%s" does not exist`, name, top.relation.Name)
	return i
}

// descend follows a column of one layer down to its position in the changed
// table, and notes the privilege that writing it takes on the way.
func (b *Binder) descend(t *target, from, position int, command tree.Command) int {
	for _, l := range t.layers[from:] {
		c := l.columns[position]
		if command == tree.Insert {
			l.use.inserted = including(l.use.inserted, c.ID)
		} else {
			l.use.updated = including(l.use.updated, c.ID)
		}
		if l.use.privileges |= commandPrivileges[command]; l == t.layers[0] {
			b.depend(l.relation.OID, c.ID)
		}
		if l == t.layers[len(t.layers)-1] {
			break
		}
		if position = l.below[position]; position < 0 {
			b.raise(pgerror.New(pgerror.FeatureNotSupported, `cannot %s column "%s" of view "%s"`, commandVerbs[command], c.Name, l.relation.Name).
				WithDetail("View columns that are not columns of their base relation are not updatable."), nowhere)
		}
	}
	return position
}

// stored returns the definition of a column of the changed table.
func (t *target) stored(position int) *catalog.Column {
	return t.layers[len(t.layers)-1].columns[position]
}

// insertDefault returns the value of a column of the changed table that an
// INSERT leaves out: the default of the topmost layer that has one.
func (b *Binder) insertDefault(t *target, position int) *tree.Expr {
	stored := t.stored(position)
	for i, l := range t.layers[:len(t.layers)-1] {
		for j, c := range l.columns {
			if c.Default == nil || t.reaches(i, j) != position {
				continue
			}
			if stored.Generated || stored.Identity == catalog.IdentityAlways {
				b.raise(notInsertable(stored), nowhere)
			}
			return b.columnDefault(c)
		}
	}
	if stored.Generated {
		return nil
	}
	return cmp.Or(b.columnDefault(stored), null(stored.Type))
}

// reaches returns the position in the changed table of a column of one layer, or -1.
func (t *target) reaches(from, position int) int {
	for _, l := range t.layers[from : len(t.layers)-1] {
		if position >= 0 {
			position = l.below[position]
		}
	}
	return position
}
