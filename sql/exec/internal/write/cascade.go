package write

import (
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/types"
)

// cascade is a foreign key's action, as a command on the referencing table.
type cascade struct {
	command
	// assignments is nil if the rows are deleted.
	assignments []assignment
}

// assignment gives a referencing column its value, from the new referenced row.
type assignment struct {
	position int
	value    eval.Expr
}

// act deletes or updates the rows that reference a key, in the name of their owner.
func (f *referenced) act(c change, key []types.Value) error {
	e, cached := f.table.engine, &f.onUpdate
	if c.op == catalog.OnDelete {
		cached = &f.onDelete
	}
	target, err := e.open(f.referrer.Table.OID, kv.RowExclusive)
	if err == nil && (*cached == nil || (*cached).target != target) {
		*cached, err = f.newCascade(target, c.op)
	}
	if err != nil {
		return err
	}
	action, mode := *cached, kv.ForNoKeyUpdate
	if action.assignments == nil {
		mode = kv.ForUpdate
	}
	session := e.ctx.Session
	defer session.Impersonate(session.Impersonate(target.Owner))
	if err := action.begin(); err != nil {
		return err
	}
	err = e.find(f.changers, key, mode, func(row found) (bool, error) { return true, action.apply(row, c.new) })
	action.end()
	return err
}

func (f *referenced) newCascade(target *table, op catalog.Events) (*cascade, error) {
	action, ids := f.action(op), f.referrer.Constraint.Columns
	if action == catalog.Cascade && op == catalog.OnDelete {
		return &cascade{command: command{target: target, ops: catalog.OnDelete}}, nil
	}
	if op == catalog.OnDelete && len(f.reference().DeleteColumns) > 0 {
		ids = f.reference().DeleteColumns
	}
	c, e := &cascade{command: command{target: target, ops: catalog.OnUpdate}}, target.engine
	for i, position := range target.positions(ids) {
		column := target.columns[position]
		value := func(Row) (types.Value, error) { return column.Type.Admit(e.ctx.Env, types.Null) }
		switch def := target.rules.Defaults[position]; {
		case action == catalog.Cascade:
			source := f.positions[i]
			assign, err := e.cast(f.table.columns[source].Type, column.Type)
			if err != nil {
				return nil, err
			}
			value = func(referenced Row) (types.Value, error) { return assign(referenced[source]) }
		case action == catalog.SetDefault && def != nil:
			value = target.compile(def)
		}
		c.set, c.assignments = append(c.set, column.Name), append(c.assignments, assignment{position, value})
	}
	return c, nil
}

func (c *cascade) apply(row found, referenced Row) (err error) {
	t := row.table
	if err := t.requireVisible(row.id); err != nil {
		return err
	}
	old := t.newRow()
	if err := t.fetch(row.snapshot, row.id, old); err != nil {
		return err
	}
	if c.assignments == nil {
		_, err = c.delete(t, row.id, old)
		return err
	}
	new := slices.Clone(c.target.adopt(t, old))
	for _, a := range c.assignments {
		if new[a.position], err = a.value(referenced); err != nil {
			return err
		}
	}
	_, err = c.update(t, row.id, old, t.adopt(c.target, new))
	return err
}
