package plpgsql

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plpgsql/syntax"
	"github.com/sqld/sqld/sql/internal/spi"
	"github.com/sqld/sqld/sql/internal/types"
)

var void = types.NewInt(0)

// outputValue returns the result that the output parameters make.
func (f *frame) outputValue() types.Value {
	slots := f.function.outputs
	if len(slots) == 1 && !f.function.signature.Procedure {
		return f.values[slots[0]]
	}
	values := make([]types.Value, len(slots))
	for i, slot := range slots {
		values[i] = f.values[slot]
	}
	return types.NewRow(f.Site.Result, values)
}

func (f *frame) returnValue(r *syntax.Return) (_ flow, err error) {
	v := void
	if r.Value != nil {
		var t *types.Type
		if v, t, err = f.eval(r.Value); err == nil {
			v, err = f.asResult(v, t)
		}
	} else if r.Next && len(f.function.outputs) > 0 {
		v = f.outputValue()
	}
	switch {
	case err != nil:
		return onward, err
	case r.Next:
		return onward, f.Emit(v)
	}
	f.result = v
	return returning, nil
}

// asResult converts a value to the function's result. A row must fit as it is.
func (f *frame) asResult(v types.Value, from *types.Type) (types.Value, error) {
	to := f.Site.Result
	switch {
	case f.Trigger == nil && !to.Underlying().IsRow():
		return f.Convert(v, from, to)
	case v.IsNull() && f.Trigger == nil:
		return to.Admit(f.Inputs.Env, v)
	case v.IsNull():
		return v, nil
	case !from.Underlying().IsRow():
		return types.Null, pgerror.New(pgerror.DatatypeMismatch, "cannot return non-composite value from function returning composite type")
	case f.Trigger != nil:
		return f.asTriggerResult(v)
	case to.Is(types.Record) && to.Fields == nil:
		return v, nil
	}
	row := v.Row()
	if err := checkStructure(row.Type.Fields, to.Underlying().Fields, "returned record type does not match expected record type"); err != nil {
		return types.Null, err
	}
	return to.Admit(f.Inputs.Env, types.NewRow(to.Underlying(), row.Values))
}

func checkStructure(actual, expected []types.Field, problem string) error {
	if len(actual) != len(expected) {
		return pgerror.New(pgerror.DatatypeMismatch, "%s", problem).
			WithDetail("Number of returned columns (%d) does not match expected column count (%d).", len(actual), len(expected))
	}
	for i, field := range expected {
		if got, want := actual[i].Type, field.Type; !got.Is(want) || want.Mod != types.NoMod && got.Mod != want.Mod {
			return pgerror.New(pgerror.DatatypeMismatch, "%s", problem).
				WithDetail("Returned type %s does not match expected type %s in column %d.", got, want, i+1)
		}
	}
	return nil
}

func (f *frame) returnQuery(s *syntax.ReturnQuery) error {
	q, options, err := f.resolveOne(&s.Source)
	if err != nil {
		return err
	}
	r, err := f.Start(q, options)
	if err != nil {
		return err
	}
	defer r.Close()
	if r.Columns() == nil {
		return pgerror.New(pgerror.SyntaxError, "query does not return tuples")
	}
	result, actual := f.Site.Result, spi.RowType(r.Columns())
	t, expected := result.Underlying(), []types.Field{{Type: result}}
	if t.Is(types.Record) && t.Fields == nil {
		t = actual
	}
	if t.IsRow() {
		expected = t.Fields
	}
	if err := checkStructure(actual.Fields, expected, "structure of query does not match function result type"); err != nil {
		return err
	}
	before := f.Set.Len()
	err = spi.Drain(r, func(row []types.Value) error {
		if !t.IsRow() {
			return f.Emit(row[0])
		}
		v, err := result.Admit(f.Inputs.Env, types.NewRow(t, slices.Clone(row)))
		if err != nil {
			return err
		}
		return f.Emit(v)
	})
	f.rowCount = int64(f.Set.Len() - before)
	f.setFound(f.rowCount > 0)
	return err
}
