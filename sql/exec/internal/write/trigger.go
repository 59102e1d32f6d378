package write

import (
	"slices"

	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
)

type trigger struct {
	*catalog.Trigger
	table *table
	when  eval.Test
	// rows is where when reads the new row and then the old one.
	rows Row
}

func (t *table) compileTriggers() {
	for _, def := range t.Triggers {
		g := &trigger{Trigger: def, table: t}
		if when := t.rules.When[def.Name]; when != nil {
			layout := slices.Concat(t.rules.Table.Columns, t.rules.Old)
			g.when, g.rows = t.scope.CompileTest(when, layout), make(Row, len(layout))
		}
		if def.ForEachRow && def.Timing != catalog.After {
			t.before |= def.Events
		}
		t.triggers = append(t.triggers, g)
	}
}

// applies reports whether the trigger fires for an operation that sets the named columns.
func (g *trigger) applies(op catalog.Events, set []string, old, new Row) (bool, error) {
	if g.Events&op == 0 || !g.Enabled(g.table.replica) {
		return false, nil
	}
	if op == catalog.OnUpdate && len(g.Columns) > 0 &&
		!slices.ContainsFunc(g.Columns, func(id int) bool { return g.table.changes(set, id) }) {
		return false, nil
	}
	if g.when == nil {
		return true, nil
	}
	copy(g.rows, new)
	copy(g.rows[len(g.table.columns):], old)
	return g.when(g.rows)
}

// changes reports whether setting the named columns sets a column, or one that it is generated from.
func (t *table) changes(set []string, id int) bool {
	c := t.Column(id)
	if !c.Generated {
		return slices.Contains(set, c.Name)
	}
	return t.before&catalog.OnUpdate != 0 || t.rules.Generated[rowstore.Position(t.Relation, id)].Contains(func(x *tree.Expr) bool {
		read := x.Column()
		return read != nil && read.Attr > 0 && slices.Contains(set, t.Column(read.Attr).Name)
	})
}

// call runs the trigger's function. b has the transition tables, if it names any.
func (g *trigger) call(op catalog.Events, old, new Row, b *batch) (Row, error) {
	event := run.TriggerEvent{Trigger: g.Trigger, Relation: g.table.Relation, Event: op, Old: old, New: new}
	if b != nil && (g.OldTable != "" || g.NewTable != "") {
		event.OldTable, event.NewTable, b.closed = b.old, b.new, true
	}
	ctx := g.table.engine.ctx
	return ctx.Routines.CallTrigger(&ctx.Inputs, &event)
}

// fireBefore runs the BEFORE or INSTEAD OF row triggers, which may change new in
// place. It reports whether they let the operation go on.
func (t *table) fireBefore(op catalog.Events, set []string, old, new Row) (bool, error) {
	for _, g := range t.triggers {
		if !g.ForEachRow || g.Timing == catalog.After {
			continue
		}
		if ok, err := g.applies(op, set, old, new); err != nil {
			return false, err
		} else if !ok {
			continue
		}
		result, err := g.call(op, old, new, nil)
		if result == nil || err != nil {
			return false, err
		}
		copy(new, result)
	}
	return true, nil
}

// fireStatement runs the statement triggers of one timing.
func (t *table) fireStatement(timing catalog.Timing, op catalog.Events, set []string, b *batch) error {
	for _, g := range t.triggers {
		if g.ForEachRow || g.Timing != timing {
			continue
		}
		ok, err := g.applies(op, set, nil, nil)
		if ok {
			_, err = g.call(op, nil, nil, b)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// FireTruncate runs the TRUNCATE triggers that a locked table has for one timing.
func FireTruncate(in *run.Inputs, r *catalog.Relation, timing catalog.Timing) error {
	if len(r.Triggers) == 0 {
		return nil
	}
	return perform(in, func(e *Engine) error {
		t, err := e.named(r)
		if err != nil {
			return err
		}
		return t.fireStatement(timing, catalog.OnTruncate, nil, nil)
	})
}
