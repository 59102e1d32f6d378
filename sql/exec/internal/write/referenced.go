package write

import (
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

// referenced is a foreign key as the table that it references sees it.
type referenced struct {
	table     *table
	referrer  catalog.Referrer
	positions []int
	// targets finds a row that has taken over a key; holders and changers find
	// those that reference it, to lock and to change them.
	targets, holders, changers *lookup
	// onUpdate and onDelete are made on first use.
	onUpdate, onDelete *cascade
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

func (f *referenced) action(op catalog.Events) catalog.Action {
	if op == catalog.OnDelete {
		return f.reference().OnDelete
	}
	return f.reference().OnUpdate
}

func (f *referenced) wants(c change, _ bool) (bool, error) {
	t := f.table
	if c.old == nil || countNulls(c.old, f.positions) > 0 || c.new != nil && !t.differ(f.positions, c.old, c.new) {
		return false, nil
	}
	t.engine.ctx.Writing.KeysRemoved++
	return !t.replica && !f.reference().Disabled, nil
}

func (f *referenced) respond(c change) error {
	e, key := f.table.engine, pick(nil, c.old, f.positions)
	action := f.action(c.op)
	if action != catalog.NoAction && action != catalog.Restrict {
		// A default may be the very key that has gone.
		if err := f.act(c, key); err != nil || action != catalog.SetDefault {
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
