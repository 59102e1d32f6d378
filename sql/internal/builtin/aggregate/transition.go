package aggregate

import (
	"cmp"

	"github.com/sqld/sqld/sql/internal/decimal"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// These are the steps of the built-in aggregates as functions of a state value,
// for users to name in CREATE AGGREGATE.
func init() {
	fn.Immutable("booland_statefunc(bool, bool) bool", fn.Pure2(func(a, b bool) bool { return a && b }))
	fn.Immutable("boolor_statefunc(bool, bool) bool", fn.Pure2(func(a, b bool) bool { return a || b }))
	increment := fn.Pure1(func(n int64) int64 { return n + 1 })
	fn.Immutable("int8inc_any(int8, any) int8", increment)
	fn.Immutable("int8inc_float8_float8(int8, float8, float8) int8", increment)
	for _, t := range []string{"int2", "int4"} {
		fn.Immutable(t+"_sum(int8, "+t+") int8", fn.Pure2(func(sum, n types.Value) types.Value {
			if n.IsNull() {
				return sum
			}
			return types.NewInt(sum.Int() + n.Int())
		})).AcceptNulls()
		fn.Immutable(t+"_avg_accum(int8[], "+t+") int8[]", fn.Of2(func(state types.Value, n int64) (types.Value, error) {
			s, err := elements(state, 2)
			return types.NewList([]types.Value{types.NewInt(s[0].Int() + 1), types.NewInt(s[1].Int() + n)}), err
		}))
	}
	fn.Immutable("int8_avg(int8[]) numeric", fn.Of1(func(state types.Value) (types.Value, error) {
		s, err := elements(state, 2)
		if s[0].Int() == 0 {
			return types.Null, err
		}
		return average(decimal.FromInt(s[1].Int()), s[0].Int())
	}))
	declareFloatSteps()
}

func declareFloatSteps() {
	for _, t := range []string{"float4", "float8"} {
		fn.Immutable(t+"_accum(float8[], "+t+") float8[]", fn.Of2(func(state types.Value, x float64) (types.Value, error) {
			m, err := momentsOf(state)
			_, overflow := m.add(x)
			return floatList(m.rows, m.sum, m.squares), cmp.Or(err, overflow)
		}))
	}
	fn.Immutable("float8_combine(float8[], float8[]) float8[]", fn.Of2(func(a, b types.Value) (types.Value, error) {
		m, firstErr := momentsOf(a)
		n, secondErr := momentsOf(b)
		m, _ = m.merge(n)
		return floatList(m.rows, m.sum, m.squares), cmp.Or(firstErr, secondErr)
	}))
	fn.Immutable("float8_avg(float8[]) float8", fn.Of1(func(state types.Value) (types.Value, error) {
		m, err := momentsOf(state)
		if m.rows == 0 {
			return types.Null, err
		}
		return types.NewFloat(m.sum / m.rows), nil
	}))
	for _, s := range spreads {
		fn.Immutable("float8_"+s.name+"(float8[]) float8", fn.Of1(func(state types.Value) (types.Value, error) {
			m, err := momentsOf(state)
			if err != nil {
				return types.Null, err
			}
			return (&floatSpread{s.spread, m}).Result(nil, nil)
		}))
	}
	fn.Immutable("float8_regr_accum(float8[], float8, float8) float8[]", fn.Raw(func(env *types.Env, args []types.Value) (types.Value, error) {
		r, err := regressionOf(args[0])
		err = cmp.Or(err, r.Add(env, args[1:]))
		return r.list(), err
	}))
	fn.Immutable("float8_regr_combine(float8[], float8[]) float8[]", fn.Of2(func(a, b types.Value) (types.Value, error) {
		r, firstErr := regressionOf(a)
		s, secondErr := regressionOf(b)
		x, dx := r.x.merge(s.x)
		y, dy := r.y.merge(s.y)
		merged := regression{x: x, y: y, products: r.products + s.products + r.x.rows*s.x.rows*dx*dy/max(x.rows, 1)}
		return merged.list(), cmp.Or(firstErr, secondErr)
	}))
}

// elements returns that many values, even with an error.
func elements(state types.Value, count int) ([]types.Value, error) {
	if a := state.Array(); len(a.Elems) == count && !a.HasNulls() {
		return a.Elems, nil
	}
	return make([]types.Value, count), pgerror.New(pgerror.InvalidParameterValue, "expected a %d-element array", count)
}

func floatList(numbers ...float64) types.Value {
	values := make([]types.Value, len(numbers))
	for i, x := range numbers {
		values[i] = types.NewFloat(x)
	}
	return types.NewList(values)
}

func momentsOf(state types.Value) (moments, error) {
	s, err := elements(state, 3)
	return moments{s[0].Float(), s[1].Float(), s[2].Float()}, err
}

// merge also returns the distance between the two means.
func (m moments) merge(n moments) (_ moments, distance float64) {
	rows := m.rows + n.rows
	if m.rows > 0 && n.rows > 0 {
		distance = m.sum/m.rows - n.sum/n.rows
	}
	return moments{rows, m.sum + n.sum, m.squares + n.squares + m.rows*n.rows*distance*distance/max(rows, 1)}, distance
}

func regressionOf(state types.Value) (regression, error) {
	s, err := elements(state, 6)
	x, y := moments{s[0].Float(), s[1].Float(), s[2].Float()}, moments{s[0].Float(), s[3].Float(), s[4].Float()}
	return regression{x: x, y: y, products: s[5].Float()}, err
}

func (r *regression) list() types.Value {
	return floatList(r.x.rows, r.x.sum, r.x.squares, r.y.sum, r.y.squares, r.products)
}
