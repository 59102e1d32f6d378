package write

import (
	"cmp"
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/types"
)

// onConflict is an INSERT with its ON CONFLICT clause.
type onConflict struct {
	*operator
	// update is nil for DO NOTHING.
	update   *action
	excluded []int
	// proposed and existing are the two rows with the key, as their table has them.
	proposed, existing Row
	// arbiters are the indexes of table whose conflicts the clause takes.
	table      *table
	arbiters   []*catalog.Index
	exclusions []*exclusion
}

func (o *operator) newOnConflict(scope *eval.Scope, layout *frameLayout) *onConflict {
	spec := o.spec.OnConflict
	c := &onConflict{operator: o, excluded: layout.places(spec.Excluded), existing: make(Row, len(o.old))}
	if spec.Update != nil {
		c.update, o.cmd.pinned = o.newAction(scope, layout, spec.Update), true
	}
	return c
}

func (c *onConflict) insert() (written, error) {
	if err := c.compute(c.actions[0], nil); err != nil {
		return written{}, err
	}
	w, err := c.cmd.admit(c.newRow)
	t := w.table
	if t == nil || t.writer == nil {
		return w, err
	}
	if err := c.aim(t); err != nil {
		return written{}, err
	}
	c.proposed = append(c.proposed[:0], w.row...)
	for _, x := range c.exclusions {
		if excluded, err := x.excludes(c.proposed); excluded || err != nil {
			return written{}, err
		}
	}
	for {
		snap, err := c.engine.txn().Latest()
		if err != nil {
			return written{}, err
		}
		id, inserted, err := c.attempt()
		switch {
		case err != nil:
			return written{}, err
		case inserted:
			return w, t.record(change{op: catalog.OnInsert, new: w.row, batch: c.cmd.inserts})
		case c.update == nil:
			return written{}, c.observe(id)
		}
		if w, settled, err := c.resolve(snap, id); settled || err != nil {
			return w, err
		}
		if err := c.engine.ctx.Tick(); err != nil {
			return written{}, err
		}
	}
}

// aim finds the arbiters among the indexes of the table that a row goes to.
func (c *onConflict) aim(t *table) error {
	if c.table == t {
		return nil
	}
	c.table, c.arbiters, c.exclusions = nil, c.arbiters[:0], nil
	for _, x := range t.Indexes {
		if !x.Unique && x.Exclusion == nil || !c.arbitrates(t.catalog, x) {
			continue
		}
		if x.Deferrable {
			e := t.violation(pgerror.ObjectNotInPrerequisiteState, "ON CONFLICT does not support deferrable unique constraints/exclusion constraints as arbiters")
			e.Constraint = x.Name
			return e
		}
		if x.Unique {
			c.arbiters = append(c.arbiters, x)
		} else {
			c.exclusions = append(c.exclusions, newExclusion(t, x))
		}
	}
	c.table = t
	return nil
}

// arbitrates reports whether the clause names an index, or one that it is a partition of.
func (c *onConflict) arbitrates(cat *catalog.Catalog, x *catalog.Index) bool {
	named := c.spec.OnConflict.Arbiters
	for ; x != nil; x = cat.Index(x.Parent) {
		if named == nil || slices.ContainsFunc(named, func(a *catalog.Index) bool { return a.OID == x.OID }) {
			return true
		}
	}
	return false
}

// attempt inserts the proposed row, or else returns the row that is in its way.
func (c *onConflict) attempt() (id rowstore.RowID, inserted bool, err error) {
	t, txn := c.table, c.engine.txn()
	before := txn.Savepoint()
	_, err = t.writer.Insert(c.proposed)
	duplicate, ok := err.(*rowstore.Duplicate)
	if !ok {
		return nil, err == nil, err
	}
	txn.RollbackTo(before)
	for _, x := range c.arbiters {
		if x.OID == duplicate.Index.OID {
			return duplicate.Row, false, nil
		}
	}
	// Another index was merely the first to object.
	for _, x := range c.arbiters {
		if id, err := t.writer.Conflict(x, c.proposed); id != nil || err != nil {
			return id, false, err
		}
	}
	return nil, false, t.explain(duplicate, c.proposed)
}

// observe makes a row that has turned the insert away count as read.
func (c *onConflict) observe(id rowstore.RowID) error {
	t := c.table
	if err := t.requireVisible(id); err != nil || c.engine.txn().Isolation() != kv.Serializable {
		return err
	}
	return t.fetch(c.engine.ctx.Snapshot.WithWrites(), id, c.existing)
}

// resolve applies DO UPDATE to a row that had the key at some time after snap.
// Unless the row is still as snap sees it, nothing is settled.
func (c *onConflict) resolve(snap kv.Snapshot, id rowstore.RowID) (w written, settled bool, err error) {
	t, target := c.table, c.cmd.target
	locked, err := t.writer.Lock(snap, id, kv.ForNoKeyUpdate, kv.Wait, c.existing)
	if err != nil || locked.Fate != kv.Unchanged {
		if err == nil && !c.engine.rechecks() {
			err = errConcurrent(locked.Fate)
		}
		return w, false, err
	}
	if again, err := t.writer.Rewritten(c.engine.ctx.Snapshot, id); again {
		return w, false, pgerror.New(pgerror.CardinalityViolation, "ON CONFLICT DO UPDATE command cannot affect row a second time").
			WithHint("Ensure that no rows proposed for insertion within the same command have duplicate constrained values.")
	} else if err != nil {
		return w, false, err
	}
	if err := cmp.Or(c.observe(id), t.fetch(snap, id, c.existing)); err != nil {
		return w, false, err
	}
	existing := target.adopt(t, c.existing)
	c.setFrame(c.old, existing)
	c.setFrame(c.excluded, target.adopt(t, c.proposed))
	c.frame[c.tableOID] = types.NewInt(int64(t.OID))
	if ok, err := c.update.when.Holds(c.frame); !ok {
		return w, true, err
	}
	if err := c.permitOld(c.update); err != nil {
		return w, true, err
	}
	if err := c.compute(c.update, existing); err != nil {
		return w, true, err
	}
	w, err = c.cmd.update(t, id, c.existing, t.adopt(target, c.newRow))
	w.conflicted = true
	return w, true, err
}
