package write

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/run"
)

// command is one write to the table that it names. Its methods take a row
// through the table that holds it, which for a partitioned one is a leaf. They
// may change the new row in place.
type command struct {
	target *table
	ops    catalog.Events
	// set names the columns that its updates assign.
	set []string
	// pinned says that its updates may not take a row to another partition.
	pinned bool
	// permit, unless nil, may refuse a new row, before any constraint sees it.
	permit func(*table, Row) error

	inserts, updates, deletes *batch
}

// written is a row that a command has inserted, updated or deleted. Its table is
// nil if a trigger has skipped the row.
type written struct {
	table *table
	row   Row
	// conflicted says that an INSERT updated the row instead.
	conflicted bool
}

// begin fires the BEFORE STATEMENT triggers.
func (c *command) begin() (err error) {
	c.inserts, c.updates, c.deletes = nil, nil, nil
	if len(c.target.triggers) == 0 {
		return nil
	}
	join := func(op catalog.Events) (b *batch) {
		if c.ops&op != 0 && err == nil {
			b, err = c.target.joinBatch(op, c.set)
		}
		return b
	}
	c.inserts = join(catalog.OnInsert)
	c.updates = join(catalog.OnUpdate)
	c.deletes = join(catalog.OnDelete)
	return err
}

// end queues the AFTER STATEMENT triggers.
func (c *command) end() {
	c.deletes.leave()
	c.updates.leave()
	c.inserts.leave()
}

// insert adds a row of the target.
func (c *command) insert(row Row) (written, error) {
	w, err := c.admit(row)
	if w.table == nil || w.table.writer == nil {
		return w, err
	}
	if _, err := w.table.writer.Insert(w.row); err != nil {
		return written{}, w.table.explain(err, w.row)
	}
	return w, w.table.record(change{op: catalog.OnInsert, new: w.row, batch: c.inserts})
}

// admit does all that comes before a row of the target is stored.
func (c *command) admit(row Row) (written, error) {
	t, row, err := c.target.route(row)
	if err != nil {
		return written{}, err
	}
	triggered := t.before&catalog.OnInsert != 0
	if triggered {
		if ok, err := t.fireBefore(catalog.OnInsert, nil, nil, row); !ok {
			return written{}, err
		}
		if err := t.checkStaysInPartition(row); err != nil {
			return written{}, err
		}
	}
	if err = t.generate(row); err == nil {
		err = c.check(t, row)
	}
	if err == nil && t.Parent != 0 && (t == c.target || triggered) {
		err = t.checkPartition(row)
	}
	if err != nil {
		return written{}, err
	}
	return written{table: t, row: row}, nil
}

func (c *command) check(t *table, row Row) error {
	if c.permit != nil {
		if err := c.permit(t, row); err != nil {
			return err
		}
	}
	return t.check(row)
}

// checkStaysInPartition refuses a row that a trigger of the partitioned table has led astray.
func (t *table) checkStaysInPartition(row Row) error {
	inherited := func(g *trigger) bool {
		return g.Parent != 0 && g.Timing == catalog.Before && g.Events&catalog.OnInsert != 0
	}
	if !slices.ContainsFunc(t.triggers, inherited) {
		return nil
	}
	ok, err := t.takes(row)
	if !ok && err == nil {
		return pgerror.New(pgerror.FeatureNotSupported, "moving row to another partition during a BEFORE FOR EACH ROW trigger is not supported")
	}
	return err
}

// update replaces a row of t that is locked, at least with kv.ForNoKeyUpdate.
func (c *command) update(t *table, id rowstore.RowID, old, new Row) (written, error) {
	if ok, err := t.fireBeforeChange(catalog.OnUpdate, c.set, id, old, new); !ok {
		return written{}, err
	}
	if t.writer == nil {
		return written{table: t, row: new}, nil
	}
	if err := t.generate(new); err != nil {
		return written{}, err
	}
	if t.Parent != 0 {
		if stays, err := t.takes(new); err != nil {
			return written{}, err
		} else if !stays {
			return c.move(t, id, old, new)
		}
	}
	if err := c.check(t, new); err != nil {
		return written{}, err
	}
	if t.differ(t.keyColumns, old, new) {
		if err := t.writer.Strengthen(id); err != nil {
			return written{}, err
		}
	}
	newID, err := t.writer.Update(id, old, new)
	if err != nil {
		return written{}, t.explain(err, new)
	}
	if !bytes.Equal(id, newID) {
		t.engine.ctx.Session.RowMoved(t.address(id), t.address(newID))
	}
	t.remember(id)
	return written{table: t, row: new}, t.record(change{catalog.OnUpdate, old, new, c.set, c.updates})
}

// move is an update that takes a row to another partition. Row triggers see a
// delete and an insert; transition tables and foreign keys see the update.
func (c *command) move(from *table, id rowstore.RowID, old, new Row) (written, error) {
	if c.pinned {
		return written{}, pgerror.New(pgerror.FeatureNotSupported, "invalid ON UPDATE specification").
			WithDetail("The result tuple would appear in a different partition than the original tuple.")
	}
	if from == c.target {
		return written{}, from.errOutsidePartition(new)
	}
	if err := from.writer.Strengthen(id); err != nil {
		return written{}, err
	}
	if ok, err := from.fireBeforeChange(catalog.OnDelete, nil, id, old, nil); !ok {
		return written{}, err
	}
	w, err := c.admit(c.target.adopt(from, new))
	if err != nil {
		return written{}, err
	}
	from.remember(id)
	to := w.table
	if to == nil {
		if err := from.writer.Delete(id, old); err != nil {
			return written{}, err
		}
		return written{}, cmp.Or(c.updates.capture(from, old, nil), from.announce(change{op: catalog.OnDelete, old: old}, nil))
	}
	if err := from.checkReferencesFollow(to); err != nil {
		return written{}, err
	}
	newID, err := to.writer.Insert(w.row)
	if err != nil {
		return written{}, to.explain(err, w.row)
	}
	if err := from.writer.Relocate(id, old, to.writer, newID); err != nil {
		return written{}, err
	}
	from.engine.ctx.Session.RowMoved(from.address(id), to.address(newID))
	spansBoth := func(r *reaction) bool {
		f, ok := r.responder.(*referenced)
		return ok && to.within(f.reference().Table)
	}
	new = from.adopt(to, w.row)
	return w, cmp.Or(
		c.updates.capture(from, old, new),
		from.announce(change{op: catalog.OnDelete, old: old}, func(r *reaction) bool { return !spansBoth(r) }),
		to.announce(change{op: catalog.OnInsert, new: w.row}, nil),
		from.announce(change{op: catalog.OnUpdate, old: old, new: new}, spansBoth),
	)
}

// delete removes a row of t that is locked with kv.ForUpdate.
func (c *command) delete(t *table, id rowstore.RowID, old Row) (written, error) {
	if ok, err := t.fireBeforeChange(catalog.OnDelete, nil, id, old, nil); !ok {
		return written{}, err
	}
	if t.writer == nil {
		return written{table: t, row: old}, nil
	}
	if err := t.writer.Delete(id, old); err != nil {
		return written{}, err
	}
	t.remember(id)
	return written{table: t, row: old}, t.record(change{op: catalog.OnDelete, old: old, batch: c.deletes})
}

// fireBeforeChange is fireBefore for a stored row, which the triggers must leave as it is.
func (t *table) fireBeforeChange(op catalog.Events, set []string, id rowstore.RowID, old, new Row) (bool, error) {
	if t.before&op == 0 {
		return true, nil
	}
	before := t.engine.ctx.Snapshot.WithWrites()
	if ok, err := t.fireBefore(op, set, old, new); !ok || t.writer == nil {
		return ok, err
	}
	rewritten, err := t.writer.Rewritten(before, id)
	if rewritten {
		return false, errTriggeredChange(op)
	}
	return err == nil, err
}

// record passes a change that has been stored to the transition tables and the reactions.
func (t *table) record(c change) error {
	if err := c.batch.capture(t, c.old, c.new); err != nil || len(t.reactions) == 0 {
		return err
	}
	return t.announce(c, nil)
}

func (t *table) remember(id rowstore.RowID) {
	if t.written != nil {
		t.written[string(id)] = struct{}{}
	}
}

func (t *table) address(id rowstore.RowID) run.RowAddress {
	return run.RowAddress{Table: t.OID, ID: string(id)}
}
