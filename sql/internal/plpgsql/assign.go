package plpgsql

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/plpgsql/syntax"
	"github.com/sqld/sqld/sql/internal/spi"
	"github.com/sqld/sqld/sql/internal/types"
)

// put stores a value that has the variable's type.
func (f *frame) put(slot int, v types.Value) {
	if f.values[slot] = v; !v.IsNull() && f.function.declared[slot].Is(types.Record) {
		f.types[slot] = v.Row().Type
	}
}

func (f *frame) assignQuery(target syntax.Target, value *syntax.SQL) error {
	v, t, err := f.eval(value)
	if err != nil {
		return err
	}
	return f.assign(target, v, t)
}

func (f *frame) assign(target syntax.Target, v types.Value, from *types.Type) (err error) {
	if target.Field != "" {
		return f.assignField(target, v, from)
	}
	if v, err = f.convert(v, from, target.Type); err != nil {
		return err
	}
	if v.IsNull() && target.NotNull {
		return pgerror.New(pgerror.NullValueNotAllowed, `null value cannot be assigned to variable "%s" declared NOT NULL`, target.Name)
	}
	f.put(target.Slot, v)
	return nil
}

func (f *frame) assignField(target syntax.Target, v types.Value, from *types.Type) (err error) {
	t := f.types[target.Slot].Underlying()
	if t.Is(types.Record) && t.Fields == nil {
		return unassigned(target.Variable)
	}
	i := slices.IndexFunc(t.Fields, func(field types.Field) bool { return field.Name == target.Field })
	if i < 0 {
		return pgerror.New(pgerror.UndefinedColumn, `record "%s" has no field "%s"`, target.Name, target.Field)
	}
	values := make([]types.Value, len(t.Fields))
	if old := f.values[target.Slot]; !old.IsNull() {
		copy(values, old.Row().Values)
	}
	if values[i], err = f.convert(v, from, t.Fields[i].Type); err != nil {
		return err
	}
	return f.assign(syntax.Target{Variable: target.Variable}, types.NewRow(t, values), t)
}

// convert is Convert, but takes a row to another row type field by field.
func (f *frame) convert(v types.Value, from, to *types.Type) (types.Value, error) {
	switch base := to.Underlying(); {
	case !base.IsRow():
	case v.IsNull():
		return to.Admit(f.Inputs.Env, v)
	case !from.Underlying().IsRow() && to.Is(types.Record):
		return types.Null, pgerror.New(pgerror.DatatypeMismatch, "cannot assign non-composite value to a record variable")
	case !from.Underlying().IsRow():
	case to.Is(types.Record):
		return v, nil
	case sameType(v.Row().Type, base):
		return to.Admit(f.Inputs.Env, v)
	default:
		row := v.Row()
		return f.compose(to, row.Values, func(i int) *types.Type { return row.Type.Fields[i].Type })
	}
	return f.Convert(v, from, to)
}

// compose makes a row of type t. Missing values are NULL, and extra ones are dropped.
func (f *frame) compose(t *types.Type, values []types.Value, typeOf func(int) *types.Type) (_ types.Value, err error) {
	base := t.Underlying()
	if err := f.checkCount(len(values), len(base.Fields)); err != nil {
		return types.Null, err
	}
	converted := make([]types.Value, len(base.Fields))
	for i, field := range base.Fields[:min(len(values), len(converted))] {
		if converted[i], err = f.convert(values[i], typeOf(i), field.Type); err != nil {
			return types.Null, err
		}
	}
	return t.Admit(f.Inputs.Env, types.NewRow(base, converted))
}

func (f *frame) checkCount(sources, targets int) error {
	if sources == targets {
		return nil
	}
	return extraCheck(f.Call, "strict_multi_assignment",
		pgerror.New(pgerror.DatatypeMismatch, "number of source and target fields in assignment does not match"))
}

// assignRow assigns a row of a result, or a row of NULLs if it is nil.
func (f *frame) assignRow(targets []syntax.Target, row []types.Value, columns []plan.Output) error {
	if row == nil {
		row = make([]types.Value, len(columns))
	}
	typeOf := func(i int) *types.Type { return columns[i].Type }
	switch target := targets[0]; {
	case !target.IsRow():
		return f.distribute(targets, row, typeOf)
	case target.Type.Is(types.Record):
		t := f.types[target.Slot]
		if !describes(t, columns) {
			t = spi.RowType(columns)
		}
		f.put(target.Slot, types.NewRow(t, slices.Clone(row)))
		return nil
	default:
		v, err := f.compose(target.Type, row, typeOf)
		if err == nil {
			f.put(target.Slot, v)
		}
		return err
	}
}

// distribute assigns a value to each target.
func (f *frame) distribute(targets []syntax.Target, values []types.Value, typeOf func(int) *types.Type) error {
	if err := f.checkCount(len(values), len(targets)); err != nil {
		return err
	}
	for i, target := range targets {
		v, t := types.Null, types.Text
		if i < len(values) {
			v, t = values[i], typeOf(i)
		}
		if err := f.assign(target, v, t); err != nil {
			return err
		}
	}
	return nil
}
