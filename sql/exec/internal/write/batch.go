package write

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/spool"
)

// batch is all that a statement and its foreign keys' actions do to one table
// by one operation. Statement triggers fire once for it, and it has the
// transition tables.
type batch struct {
	table *table
	op    catalog.Events
	set   []string
	// old and new are nil unless a trigger names them.
	old, new *spool.Buffer
	// closed says that a trigger has seen the transition tables, so that further
	// rows begin another batch.
	closed bool
	// last is the place in the queue of the one event that fires AFTER STATEMENT.
	last int
}

// joinBatch returns the open batch of an operation, or nil if no trigger needs
// one. Starting one fires the BEFORE STATEMENT triggers.
func (t *table) joinBatch(op catalog.Events, set []string) (*batch, error) {
	var wanted, old, new bool
	for _, g := range t.triggers {
		if g.Events&op != 0 {
			old, new = old || g.OldTable != "", new || g.NewTable != ""
			wanted = wanted || old || new || !g.ForEachRow
		}
	}
	if !wanted {
		return nil, nil
	}
	e := t.engine
	for _, b := range slices.Backward(e.batches) {
		if b.table == t && b.op == op && !b.closed {
			b.set = slices.Compact(slices.Sorted(slices.Values(slices.Concat(b.set, set))))
			return b, nil
		}
	}
	b := &batch{table: t, op: op, set: set}
	if old {
		b.old = t.newBuffer()
	}
	if new {
		b.new = t.newBuffer()
	}
	e.batches = append(e.batches, b)
	return b, t.fireStatement(catalog.Before, op, set, nil)
}

// capture adds a change of a row, which may be a partition's, to the transition tables.
func (b *batch) capture(holder *table, old, new Row) error {
	if b == nil {
		return nil
	}
	if b.old != nil && old != nil {
		if err := b.old.Append(b.table.adopt(holder, old)); err != nil {
			return err
		}
	}
	if b.new != nil && new != nil {
		return b.new.Append(b.table.adopt(holder, new))
	}
	return nil
}

// leave queues the AFTER STATEMENT triggers, in place of any that are still waiting.
func (b *batch) leave() {
	if b != nil {
		e := b.table.engine
		b.last = len(e.queue)
		e.enqueue(event{batch: b})
	}
}

func (b *batch) release() {
	for _, rows := range [...]*spool.Buffer{b.old, b.new} {
		if rows != nil {
			rows.Reset()
		}
	}
}
