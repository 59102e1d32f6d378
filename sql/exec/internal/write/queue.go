package write

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/run"
)

// event is a reaction's turn to see a change or, without one, the end of a batch.
type event struct {
	reaction *reaction
	batch    *batch
	// old and new are places in the table's kept rows, or noRow.
	old, new int
	op       catalog.Events
}

const noRow = -1

func (e *Engine) enqueue(ev event) {
	if len(e.queue) == 0 {
		e.ctx.AtFinish(e.finish)
	}
	e.queue = append(e.queue, ev)
}

// announce queues a change for the reactions that want it. If only is not nil, it chooses among them.
func (t *table) announce(c change, only func(*reaction) bool) error {
	ev, kept := event{batch: c.batch, op: c.op}, false
	for _, r := range t.reactions {
		if only != nil && !only(r) {
			continue
		}
		wanted, err := r.wants(c, r.deferred(c.op))
		if wanted && !kept {
			kept = true
			if ev.old, err = t.keep(c.old); err == nil {
				ev.new, err = t.keep(c.new)
			}
		}
		if err != nil {
			return err
		}
		if wanted {
			ev.reaction = r
			t.engine.enqueue(ev)
		}
	}
	return nil
}

func (t *table) keep(row Row) (int, error) {
	if row == nil {
		return noRow, nil
	}
	if t.kept == nil {
		t.kept = t.newBuffer()
	}
	t.kept.SetLimits(t.engine.ctx.Spill)
	return t.kept.Len(), t.kept.Append(row)
}

func (t *table) keptRow(place int) (Row, error) {
	if place == noRow {
		return nil, nil
	}
	return t.kept.Row(place)
}

// fireQueue fires the events of the run, those that they cause included.
func (e *Engine) fireQueue() error {
	for i := 0; i < len(e.queue); i++ {
		err := e.ctx.Tick()
		switch ev := e.queue[i]; {
		case err != nil:
		case ev.reaction != nil:
			err = e.fire(ev)
		case ev.batch.last == i:
			err = ev.batch.table.fireStatement(catalog.After, ev.batch.op, ev.batch.set, ev.batch)
		}
		if err != nil {
			return err
		}
	}
	e.queue = nil
	return nil
}

func (e *Engine) fire(ev event) (err error) {
	r, c := ev.reaction, change{op: ev.op, batch: ev.batch}
	if c.old, err = r.table.keptRow(ev.old); err != nil {
		return err
	}
	if c.new, err = r.table.keptRow(ev.new); err != nil {
		return err
	}
	if !r.deferred(c.op) {
		return r.respond(c)
	}
	e.ctx.Deferred.Events = append(e.ctx.Deferred.Events, run.DeferredEvent{
		Relation: r.table.OID, Object: r.object, Referenced: r.referenced,
		Event: c.op, Old: slices.Clone(c.old), New: slices.Clone(c.new),
	})
	return nil
}
