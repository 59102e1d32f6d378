package plpgsql

import (
	"cmp"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plpgsql/syntax"
	"github.com/sqld/sqld/sql/internal/types"
)

// step prepares the next round of a loop, and reports whether there is one.
type step func() (bool, error)

func (f *frame) loop(l *syntax.Loop) (flow, error) {
	switch {
	case l.Range != nil:
		return f.loopOverRange(l)
	case l.Rows != nil:
		return f.loopOverRows(l)
	case l.Cursor != nil:
		return f.loopOverCursor(l)
	case l.Array != nil:
		return f.loopOverArray(l)
	}
	return f.repeat(l, func() (bool, error) { return f.holds(l.While) })
}

func (f *frame) repeat(l *syntax.Loop, next step) (ending flow, err error) {
	found := false
	for ending == onward {
		var more bool
		if err = f.Inputs.Env.Interrupted(); err == nil {
			more, err = next()
		}
		if !more || err != nil {
			break
		}
		found = true
		if ending, err = f.runAll(l.Body); err != nil {
			break
		}
		if (ending == exiting || ending == continuing) && (f.label == "" || f.label == l.Label) {
			more, ending = ending == continuing, onward
		}
		if !more {
			break
		}
	}
	if l.Targets != nil && err == nil {
		f.setFound(found)
	}
	return ending, err
}

func (f *frame) exit(e *syntax.Exit) (flow, error) {
	if taken, err := f.holds(e.When); !taken || err != nil {
		return onward, err
	}
	if f.label = e.Label; e.Continue {
		return continuing, nil
	}
	return exiting, nil
}

func (f *frame) loopOverRange(l *syntax.Loop) (flow, error) {
	numbers := [3]int64{2: 1}
	for i, sql := range [...]*syntax.SQL{l.Range.From, l.Range.To, l.Range.Step} {
		if sql == nil {
			continue
		}
		v, err := f.evalAs(sql, types.Int4)
		if err != nil {
			return onward, err
		}
		if numbers[i] = v.Int(); v.IsNull() {
			return onward, pgerror.New(pgerror.NullValueNotAllowed, "%s of FOR loop cannot be null", [...]string{"lower bound", "upper bound", "BY value"}[i])
		}
	}
	n, last, by := numbers[0], numbers[1], numbers[2]
	if by <= 0 {
		return onward, pgerror.New(pgerror.InvalidParameterValue, "BY value of FOR loop must be greater than zero")
	}
	if l.Range.Reverse {
		by = -by
	}
	return f.repeat(l, func() (bool, error) {
		if by > 0 && n > last || by < 0 && n < last {
			return false, nil
		}
		f.values[l.Targets[0].Slot] = types.NewInt(n)
		n += by
		return true, nil
	})
}

func (f *frame) loopOverRows(l *syntax.Loop) (flow, error) {
	q, options, err := f.resolveOne(l.Rows)
	if err != nil {
		return onward, err
	}
	planned, err := q.Plan()
	if err != nil {
		return onward, err
	}
	r, err := f.Start(q, options)
	if err != nil {
		return onward, err
	}
	defer r.Close()
	if r.Columns() == nil {
		return onward, pgerror.New(pgerror.InvalidCursorDefinition, "cannot open a query that returns no rows as cursor")
	}
	defer f.pin(r.Materialize)()
	// A write must not be left half done.
	if planned != nil && planned.Query != nil && planned.Query.Write != nil {
		if err := r.Materialize(); err != nil {
			return onward, err
		}
	}
	f.running = ""
	started := false
	ending, err := f.repeat(l, func() (bool, error) {
		row, ok, err := r.Next()
		if err != nil || !ok && started {
			return false, err
		}
		if started = true; !ok {
			row = nil
		}
		return ok, f.assignRow(l.Targets, row, r.Columns())
	})
	if err != nil {
		return onward, err
	}
	return ending, r.Finish()
}

func (f *frame) loopOverCursor(l *syntax.Loop) (flow, error) {
	variable := l.Cursor.Cursor
	unnamed := f.values[variable.Slot].IsNull()
	if err := f.open(l.Cursor); err != nil {
		return onward, err
	}
	f.running = ""
	name := f.values[variable.Slot].Text()
	defer f.pin(func() error { return f.HoldCursor(name) })()
	ending, err := f.repeat(l, func() (bool, error) {
		count, err := f.fetchInto(l.Targets, name, pg.FetchDirection_FETCH_FORWARD, 1)
		return count > 0, err
	})
	if unnamed {
		f.values[variable.Slot] = types.Null
	}
	// A cursor that has been held would outlive the error too.
	return ending, cmp.Or(err, f.CloseCursor(name))
}

// pin has hold called before any transaction ends, until unpin is.
func (f *frame) pin(hold func() error) (unpin func()) {
	f.pinned = append(f.pinned, hold)
	return func() { f.pinned = f.pinned[:len(f.pinned)-1] }
}

func (f *frame) loopOverArray(l *syntax.Loop) (flow, error) {
	v, t, err := f.eval(l.Array)
	if err != nil {
		return onward, err
	}
	if t = t.Underlying(); v.IsNull() {
		return onward, pgerror.New(pgerror.NullValueNotAllowed, "FOREACH expression must not be null")
	} else if !t.IsArray() {
		return onward, pgerror.New(pgerror.DatatypeMismatch, "FOREACH expression must yield an array, not type %s", t)
	}
	array, target := v.Array(), l.Targets[0]
	switch takesArray := len(l.Targets) == 1 && target.Type.Underlying().IsArray(); {
	case l.Slice > len(array.Dims):
		return onward, pgerror.New(pgerror.ArraySubscriptError, "slice dimension (%d) is out of the valid range 0..%d", l.Slice, len(array.Dims))
	case l.Slice > 0 && !takesArray && target.Field == "":
		return onward, pgerror.New(pgerror.DatatypeMismatch, "FOREACH ... SLICE loop variable must be of an array type")
	case l.Slice == 0 && takesArray:
		return onward, pgerror.New(pgerror.DatatypeMismatch, "FOREACH loop variable must not be of an array type")
	case len(l.Targets) > 1 && !t.Elem.Underlying().IsRow():
		return onward, pgerror.New(pgerror.DatatypeMismatch, "cannot assign non-composite value to a row variable")
	}
	dims, size, rest := array.Dims[len(array.Dims)-l.Slice:], 1, array.Elems
	for _, d := range dims {
		size *= int(d.Len)
	}
	return f.repeat(l, func() (bool, error) {
		if len(rest) == 0 {
			return false, nil
		}
		part := rest[:size:size]
		switch rest = rest[size:]; {
		case l.Slice > 0:
			return true, f.assign(target, types.NewArray(dims, part), t)
		case len(l.Targets) == 1:
			return true, f.assign(target, part[0], t.Elem)
		case part[0].IsNull():
			return true, f.distribute(l.Targets, make([]types.Value, len(l.Targets)), func(int) *types.Type { return types.Text })
		}
		row := part[0].Row()
		return true, f.distribute(l.Targets, row.Values, func(i int) *types.Type { return row.Type.Fields[i].Type })
	})
}
