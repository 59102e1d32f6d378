package write

import (
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/types"
)

// referenced is a foreign key as the table that it references sees it.
type referenced struct {
	table     *table
	referrer  catalog.Referrer
	positions []int
	// targets finds a row that has taken over a key; holders and changers find
	// those that reference it, to lock and to change them.
	targets, holders, changers *lookup
}

func newReferenced(t *table, ref catalog.Referrer) *referenced {
	k := ref.Constraint
	own := columnsOf(t.catalog.Relation(k.References.Table), k.References.Columns)
	theirs := columnsOf(ref.Table, k.Columns)
	f := &referenced{
		table: t, referrer: ref, positions: t.positionsOf(own),
		targets:  newLookup(k.References.Table, own, own),
		holders:  newLookup(ref.Table.OID, theirs, own),
		changers: newLookup(ref.Table.OID, theirs, own),
	}
	f.changers.changing = true
	return f
}

func (f *referenced) reference() *catalog.Reference { return f.referrer.Constraint.References }

func (f *referenced) wants(c change, _ bool) (bool, error) {
	if c.old == nil || f.table.replica || f.reference().Disabled || countNulls(c.old, f.positions) > 0 {
		return false, nil
	}
	return c.new == nil || f.table.differ(f.positions, c.old, c.new), nil
}

func (f *referenced) respond(c change) error {
	e, key := f.table.engine, pick(nil, c.old, f.positions)
	action := f.reference().OnUpdate
	if c.op == catalog.OnDelete {
		action = f.reference().OnDelete
	}
	if action != catalog.NoAction && action != catalog.Restrict {
		// A default may be the very key that has gone.
		if err := f.act(action, c, key); err != nil || action != catalog.SetDefault {
			return err
		}
	}
	if action != catalog.Restrict {
		if replaced, err := e.exists(f.targets, key); replaced || err != nil {
			return err
		}
	}
	if held, err := e.exists(f.holders, key); !held {
		return err
	}
	return f.violation(c.old)
}

func (f *referenced) violation(row Row) error {
	t, k, referrer := f.table, f.referrer.Constraint, f.referrer.Table
	e := pgerror.New(pgerror.ForeignKeyViolation, `update or delete on table "%s" violates foreign key constraint "%s" on table "%s"`,
		t.Name, k.Name, referrer.Name)
	e.Schema, e.Table, e.Constraint = t.catalog.SchemaName(referrer.Schema), referrer.Name, k.Name
	return e.WithDetail(`%s is still referenced from table "%s".`, t.describeColumns(row, f.positions), referrer.Name)
}

// act deletes or updates the rows that reference a key, as a command on their table.
func (f *referenced) act(action catalog.Action, c change, key []types.Value) error {
	e := f.table.engine
	target, err := e.open(f.referrer.Table.OID, kv.RowExclusive)
	if err != nil {
		return err
	}
	cmd, mode := command{target: target, ops: catalog.OnDelete}, kv.ForUpdate
	var assignments []assignment
	if action != catalog.Cascade || c.op == catalog.OnUpdate {
		if assignments, err = f.assignments(target, action, c); err != nil {
			return err
		}
		cmd.ops, mode = catalog.OnUpdate, kv.ForNoKeyUpdate
		for _, a := range assignments {
			cmd.set = append(cmd.set, target.columns[a.position].Name)
		}
	}
	if err := cmd.begin(); err != nil {
		return err
	}
	err = e.find(f.changers, key, mode, func(row found) (bool, error) { return true, cmd.follow(row, assignments) })
	cmd.end()
	return err
}

// assignment gives a referencing column its new value.
type assignment struct {
	position int
	value    func() (types.Value, error)
}

func (f *referenced) assignments(target *table, action catalog.Action, c change) ([]assignment, error) {
	e, ids := f.table.engine, f.referrer.Constraint.Columns
	if c.op == catalog.OnDelete && len(f.reference().DeleteColumns) > 0 {
		ids = f.reference().DeleteColumns
	}
	assignments := make([]assignment, len(ids))
	for i, position := range target.positions(ids) {
		typ := target.columns[position].Type
		value := func() (types.Value, error) { return typ.Admit(e.ctx.Env, types.Null) }
		switch def := target.rules.Defaults[position]; {
		case action == catalog.Cascade:
			v, from := c.new[f.positions[i]], f.table.columns[f.positions[i]].Type
			assign := func(v types.Value) (types.Value, error) { return typ.Admit(e.ctx.Env, v) }
			if !from.Is(typ) {
				var err error
				if assign, err = e.cast(from, typ); err != nil {
					return nil, err
				}
			}
			value = func() (types.Value, error) { return assign(v) }
		case action == catalog.SetDefault && def != nil:
			code := target.compile(def)
			value = func() (types.Value, error) { return code(nil) }
		}
		assignments[i] = assignment{position, value}
	}
	return assignments, nil
}

// follow applies a foreign key's action to a row: it deletes it if there are no assignments.
func (c *command) follow(row found, assignments []assignment) (err error) {
	t := row.table
	if err := t.requireVisible(row.id); err != nil {
		return err
	}
	old := t.newRow()
	if err := t.fetch(row.snapshot, row.id, old); err != nil {
		return err
	}
	if assignments == nil {
		_, err = c.delete(t, row.id, old)
		return err
	}
	new := slices.Clone(c.target.adopt(t, old))
	for _, a := range assignments {
		if new[a.position], err = a.value(); err != nil {
			return err
		}
	}
	_, err = c.update(t, row.id, old, t.adopt(c.target, new))
	return err
}

// requireVisible fails above READ COMMITTED unless the transaction sees the newest state of a row.
func (t *table) requireVisible(id rowstore.RowID) error {
	if t.engine.rechecks() {
		return nil
	}
	fate, err := t.writer.Fate(t.engine.ctx.Snapshot.WithWrites(), id)
	if fate != kv.Unchanged {
		return errConcurrent(kv.Updated)
	}
	return err
}
