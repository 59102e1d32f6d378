package plpgsql

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plpgsql/syntax"
	"github.com/sqld/sqld/sql/internal/types"
)

func (f *frame) open(o *syntax.Open) error {
	for i, arg := range o.Args {
		if err := f.assignQuery(syntax.Target{Variable: o.Cursor.Cursor.Params[i]}, arg); err != nil {
			return err
		}
	}
	name := f.values[o.Cursor.Slot]
	if name.IsNull() {
		if o.Cursor.Constant {
			return o.Cursor.ConstantError()
		}
		name = types.NewText(f.NewCursorName())
	}
	q, options, err := f.resolveOne(&o.Source)
	if err == nil {
		err = f.CheckAllowed(q)
	}
	if err != nil {
		return err
	}
	var scroll *bool
	if o.Scroll != syntax.DefaultScroll {
		scroll = new(o.Scroll == syntax.WithScroll)
	}
	if err := q.OpenCursor(name.Text(), scroll, options); err != nil {
		return err
	}
	f.values[o.Cursor.Slot] = name
	return nil
}

func (f *frame) cursorName(v *syntax.Variable) (string, error) {
	if f.values[v.Slot].IsNull() {
		return "", pgerror.New(pgerror.NullValueNotAllowed, `cursor variable "%s" is null`, v.Name)
	}
	return f.values[v.Slot].Text(), nil
}

func (f *frame) fetch(s *syntax.Fetch) error {
	name, err := f.cursorName(s.Cursor)
	if err != nil {
		return err
	}
	n := s.N
	if s.Count != nil {
		v, err := f.evalAs(s.Count, types.Int4)
		if err != nil {
			return err
		}
		if n = v.Int(); v.IsNull() {
			return pgerror.New(pgerror.NullValueNotAllowed, "relative or absolute cursor position is null")
		}
	}
	if s.Into == nil {
		f.rowCount, _, err = f.MoveCursor(name, s.Direction, n, nil)
	} else {
		f.rowCount, err = f.fetchInto(s.Into, name, s.Direction, n)
	}
	f.setFound(f.rowCount > 0)
	return err
}

// fetchInto moves a cursor to one row, and assigns that, or NULLs if there is none.
func (f *frame) fetchInto(targets []syntax.Target, name string, direction pg.FetchDirection, n int64) (int64, error) {
	var fetched []types.Value
	count, columns, err := f.MoveCursor(name, direction, n, func(row []types.Value) error {
		fetched = slices.Clone(row)
		return nil
	})
	if err != nil {
		return 0, err
	}
	return count, f.assignRow(targets, fetched, columns)
}

func (f *frame) close(v *syntax.Variable) error {
	name, err := f.cursorName(v)
	if err != nil {
		return err
	}
	return f.CloseCursor(name)
}
