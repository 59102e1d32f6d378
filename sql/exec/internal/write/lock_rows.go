package write

import (
	"cmp"
	"errors"
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// lockRows runs a plan.LockRows.
type lockRows struct {
	engine  *Engine
	input   run.Operator
	locks   []rowLock
	recheck eval.Test
	frame   run.Row
}

// rowLock is the locking of one table's rows.
type rowLock struct {
	tree.RowLock
	target *table
	// The places in the frame of the table's columns, negative for those that it lacks.
	columns         []int
	rowID, tableOID int
}

var rowLockModes = [...]kv.RowLockMode{
	tree.ForKeyShare: kv.ForKeyShare, tree.ForShare: kv.ForShare,
	tree.ForNoKeyUpdate: kv.ForNoKeyUpdate, tree.ForUpdate: kv.ForUpdate,
}

// LockRows returns the operator of FOR UPDATE and its kin.
func (e *Engine) LockRows(scope *eval.Scope, n *plan.LockRows, input run.Operator) run.Operator {
	layout := n.Input.Outputs()
	o := &lockRows{engine: e, input: input, recheck: scope.CompileTest(n.Recheck, layout), frame: make(run.Row, len(layout))}
	for _, spec := range n.Locks {
		t := spec.Table
		l := rowLock{RowLock: spec, rowID: slices.Index(layout, t.RowID), tableOID: slices.Index(layout, t.TableOID)}
		for _, c := range t.Columns {
			l.columns = append(l.columns, slices.Index(layout, c))
		}
		o.locks = append(o.locks, l)
	}
	return o
}

// Open implements run.Operator.
func (o *lockRows) Open() (err error) {
	for i := range o.locks {
		if o.locks[i].target, err = o.engine.named(o.locks[i].Table.Relation); err != nil {
			return err
		}
	}
	return o.input.Open()
}

// Next implements run.Operator.
func (o *lockRows) Next() (run.Row, bool, error) {
	for {
		row, ok, err := o.input.Next()
		if !ok || err != nil {
			return nil, false, err
		}
		copy(o.frame, row)
		ok, err = o.lockAll()
		if err = cmp.Or(err, o.engine.ctx.Tick()); ok || err != nil {
			return o.frame, err == nil, err
		}
	}
}

// lockAll locks the rows behind the frame, and reports whether it is still to be returned.
func (o *lockRows) lockAll() (bool, error) {
	worst := intact
	for i := range o.locks {
		state, err := o.lock(&o.locks[i])
		if state == lost || err != nil {
			return false, err
		}
		worst = max(worst, state)
	}
	if worst == changed {
		return o.recheck.Holds(o.frame)
	}
	return true, nil
}

func (o *lockRows) lock(l *rowLock) (rowState, error) {
	if o.frame[l.rowID].IsNull() {
		return intact, nil
	}
	e, id := o.engine, o.frame[l.rowID].Bytes()
	t, err := e.holder(l.target, o.frame[l.tableOID], kv.RowShare)
	if err != nil {
		return lost, err
	}
	policy := kv.NoWait
	if l.Wait == tree.Wait {
		policy = kv.Wait
	}
	locked, err := t.writer.Lock(e.ctx.Snapshot, id, rowLockModes[l.Strength], policy, t.newest)
	switch {
	case errors.Is(err, kv.ErrLockNotAvailable) && l.Wait == tree.SkipLocked:
		return lost, nil
	case errors.Is(err, kv.ErrLockNotAvailable):
		return lost, pgerror.New(pgerror.LockNotAvailable, `could not obtain lock on row in relation "%s"`, t.Name)
	case err != nil, locked.Fate == kv.Rewritten:
		return lost, err
	case locked.Fate == kv.Unchanged:
		return intact, nil
	case locked.Fate == kv.Updated && l.Strength == tree.ForKeyShare:
		// This lock is about the key alone, so other changes do not concern it.
		seen := t.newRow()
		if err := t.fetch(e.ctx.Snapshot, id, seen); err != nil || !t.differ(t.keyColumns, seen, t.newest) {
			return intact, err
		}
	}
	if !e.rechecks() {
		return lost, errConcurrent(kv.Updated)
	}
	if locked.Fate == kv.Deleted {
		return lost, nil
	}
	for i, v := range l.target.adopt(t, t.newest) {
		if place := l.columns[i]; place >= 0 {
			o.frame[place] = v
		}
	}
	o.frame[l.rowID] = types.NewBytes(locked.ID)
	return changed, nil
}

// Close implements run.Operator.
func (o *lockRows) Close() {
	o.input.Close()
	clear(o.frame)
}
