package write

import (
	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// action is a tree.Action, compiled.
type action struct {
	command tree.Command
	matched bool
	when    eval.Test
	// shared are computed into the frame, and values into the new row.
	shared, values []computed
	oldPolicies    []policy
	// permit is for the command.
	permit func(*table, Row) error
}

type computed struct {
	place int
	value eval.Expr
}

var operations = map[tree.Command]catalog.Events{
	tree.Insert: catalog.OnInsert, tree.Update: catalog.OnUpdate, tree.Delete: catalog.OnDelete,
}

func (o *operator) newAction(scope *eval.Scope, layout *frameLayout, spec *tree.Action) *action {
	a := &action{command: spec.Command, matched: spec.Matched, when: scope.CompileTest(spec.When, *layout)}
	a.oldPolicies, a.permit = compilePolicies(scope, *layout, spec.OldPolicies), o.newRowTest(compilePolicies(scope, *layout, spec.NewPolicies))
	o.cmd.ops |= operations[spec.Command]
	for _, t := range spec.Shared {
		value := scope.Compile(t.Expr, *layout)
		a.shared = append(a.shared, computed{layout.place(t.Column), value})
	}
	columns := o.spec.Target.Relation.LiveColumns()
	for i, x := range spec.Values {
		if x == nil {
			continue
		}
		a.values = append(a.values, computed{i, scope.Compile(x, *layout)})
		if spec.Command == tree.Update {
			o.cmd.set = append(o.cmd.set, columns[i].Name)
		}
	}
	return a
}

// compute puts the action's values in o.newRow, over those of base, which may be nil.
func (o *operator) compute(a *action, base Row) (err error) {
	o.cmd.permit = a.permit
	clear(o.newRow[copy(o.newRow, base):])
	for _, c := range a.shared {
		if o.frame[c.place], err = c.value(o.frame); err != nil {
			return err
		}
	}
	for _, c := range a.values {
		if o.newRow[c.place], err = c.value(o.frame); err != nil {
			return err
		}
	}
	for _, g := range o.cmd.target.generated {
		o.newRow[g.position] = types.Null
	}
	return nil
}

func (o *operator) insert(a *action) (written, error) {
	if err := o.compute(a, nil); err != nil {
		return written{}, err
	}
	return o.cmd.insert(o.newRow)
}

// change updates or deletes a locked row, whose newest values are in the frame.
func (o *operator) change(a *action, row found) (written, error) {
	t, target := row.table, o.cmd.target
	o.oldRow = pick(o.oldRow[:0], o.frame, o.old)
	if err := o.permitOld(a); err != nil {
		return written{}, err
	}
	old, err := t.restore(target, o.oldRow, row)
	if err != nil {
		return written{}, err
	}
	if a.command == tree.Delete {
		return o.cmd.delete(t, row.id, old)
	}
	if err := o.compute(a, o.oldRow); err != nil {
		return written{}, err
	}
	return o.cmd.update(t, row.id, old, t.overlay(target, o.newRow, old))
}

// rowState is how an operator finds a row once it has its lock.
type rowState uint8

const (
	// intact rows are as the statement read them.
	intact rowState = iota
	// changed rows have been updated by others. The frame has their newest values.
	changed
	// lost rows have been deleted by others, or written by the statement already.
	lost
)

// lock locks the target's row in the frame, for an action.
func (o *operator) lock(a *action) (found, rowState, error) {
	t, err := o.engine.holder(o.cmd.target, o.frame[o.tableOID], kv.RowExclusive)
	if err != nil || t.writer == nil {
		return found{table: t}, intact, err
	}
	if t.before != 0 && t.written == nil && o.mayRepeat() {
		t.written = map[string]struct{}{}
	}
	row, mode := found{t, o.frame[o.rowID].Bytes(), o.engine.ctx.Snapshot}, kv.ForNoKeyUpdate
	if a.command == tree.Delete {
		mode = kv.ForUpdate
	}
	locked, err := t.writer.Lock(o.engine.ctx.Snapshot, row.id, mode, kv.Wait, t.newest)
	switch {
	case err != nil, locked.Fate == kv.Unchanged:
		return row, intact, err
	case locked.Fate == kv.Rewritten:
		return row, lost, o.repeated(a, row)
	case !o.engine.rechecks():
		return row, lost, errConcurrent(locked.Fate)
	case locked.Fate == kv.Deleted:
		return row, lost, nil
	}
	row.id, row.snapshot = locked.ID, locked.Snapshot
	o.setFrame(o.old, o.cmd.target.adopt(t, t.newest))
	o.frame[o.rowID] = types.NewBytes(row.id)
	return row, changed, nil
}

// mayRepeat reports whether the statement can come to one row twice.
func (o *operator) mayRepeat() bool {
	return len(o.spec.From) > 0 || o.spec.Command == tree.Merge || o.engine.writers > 1
}

// repeated decides about a row that the transaction has written since the
// statement began. A join may match a row twice, and the first match wins; but
// skipping a row that a trigger has changed would lose the statement's own change.
func (o *operator) repeated(a *action, row found) error {
	t := row.table
	if _, own := t.written[string(row.id)]; !o.mayRepeat() || t.written != nil && !own {
		return errTriggeredChange(operations[a.command])
	}
	if o.spec.Command == tree.Merge {
		return pgerror.New(pgerror.CardinalityViolation, "MERGE command cannot affect row a second time").
			WithHint("Ensure that not more than one source row matches any one target row.")
	}
	return nil
}
