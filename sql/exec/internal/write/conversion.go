package write

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// conversion turns a value of a referencing column into the equal one of the
// referenced type, if there is one. It is nil where the two share their values.
type conversion func(types.Value) (v types.Value, exact bool, err error)

func (c conversion) apply(v types.Value) (_ types.Value, exact bool, err error) {
	if c == nil || v.IsNull() {
		return v, true, nil
	}
	return c(v)
}

func (e *Engine) keyConversion(from, to *types.Type) (conversion, error) {
	if from = from.Underlying().WithMod(types.NoMod); shareValues(from, to) {
		return nil, nil
	}
	there, err := e.cast(from, to)
	if err != nil {
		return nil, err
	}
	// A key may differ from the referenced one by an implicit cast, or within a
	// family of comparable types. Only a date is then narrower than its kin.
	if !to.Is(types.Date) {
		return func(v types.Value) (types.Value, bool, error) {
			v, err := there(v)
			return v, err == nil, err
		}, nil
	}
	back, err := e.cast(to, from)
	return func(v types.Value) (types.Value, bool, error) {
		day, err := there(v)
		if err != nil {
			return day, false, err
		}
		midnight, err := back(day)
		return day, err == nil && from.Compare(v, midnight) == 0, err
	}, err
}

var valueFamilies = [][]*types.Type{
	{types.Int2, types.Int4, types.Int8},
	{types.Float4, types.Float8},
	{types.Text, types.Varchar, types.Name},
}

// shareValues reports whether equal values of two types are the same Value, with the same key.
func shareValues(a, b *types.Type) bool {
	return a.Is(b) || slices.ContainsFunc(valueFamilies, func(family []*types.Type) bool {
		return slices.ContainsFunc(family, a.Is) && slices.ContainsFunc(family, b.Is)
	})
}

// cast returns the code that assigns a value to another type.
func (e *Engine) cast(from, to *types.Type) (func(types.Value) (types.Value, error), error) {
	x, err := e.ctx.Session.Cast(from, to)
	if err != nil {
		return nil, err
	}
	operand := &tree.Column{Type: from}
	code := e.scope.Compile(x.Rewrite(func(x *tree.Expr) *tree.Expr {
		if _, ok := x.Op.(tree.Param); ok {
			return tree.New(operand, x.Type)
		}
		return x
	}), []*tree.Column{operand})
	row := make(Row, 1)
	return func(v types.Value) (types.Value, error) {
		row[0] = v
		return code(row)
	}, nil
}
