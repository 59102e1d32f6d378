package array

import (
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	fn.Immutable("cardinality(anyarray) int4", fn.Pure1(func(a *types.Array) int32 { return int32(len(a.Elems)) }))
	fn.Immutable("array_ndims(anyarray) int4", unlessEmpty(func(a *types.Array) types.Value { return types.NewInt(int64(len(a.Dims))) }))
	fn.Immutable("array_dims(anyarray) text", unlessEmpty(func(a *types.Array) types.Value { return types.NewBytes(a.AppendDims(nil)) }))
	fn.Immutable("array_length(anyarray, int4) int4", ofDimension(func(d types.Dim) int32 { return d.Len }))
	fn.Immutable("array_lower(anyarray, int4) int4", ofDimension(func(d types.Dim) int32 { return d.Lower }))
	fn.Immutable("array_upper(anyarray, int4) int4", ofDimension(types.Dim.Upper))
	fn.Immutable("generate_subscripts(anyarray, int4) setof int4", fn.Set(subscripts))
	fn.Immutable("generate_subscripts(anyarray, int4, bool) setof int4", fn.Set(subscripts))
	fn.Immutable("unnest(anyarray) setof anyelement", fn.Set(func(_ *types.Env, args []types.Value) (fn.Rows, error) {
		return fn.RowsOf(args[0].Array().Elems), nil
	}))
}

func unlessEmpty(f func(*types.Array) types.Value) fn.Body {
	return fn.Pure1(func(a *types.Array) types.Value {
		if len(a.Dims) == 0 {
			return types.Null
		}
		return f(a)
	})
}

func dimension(a *types.Array, n int64) (types.Dim, bool) {
	if n < 1 || n > int64(len(a.Dims)) {
		return types.Dim{}, false
	}
	return a.Dims[n-1], true
}

func ofDimension(f func(types.Dim) int32) fn.Body {
	return fn.Pure2(func(a *types.Array, n int64) types.Value {
		if d, ok := dimension(a, n); ok {
			return types.NewInt(int64(f(d)))
		}
		return types.Null
	})
}

func subscripts(_ *types.Env, args []types.Value) (fn.Rows, error) {
	d, _ := dimension(args[0].Array(), args[1].Int())
	next, step, left := int64(d.Lower), int64(1), d.Len
	if len(args) > 2 && args[2].Bool() {
		next, step = int64(d.Upper()), -1
	}
	return func() (types.Value, bool, error) {
		next, left = next+step, left-1
		return types.NewInt(next - step), left >= 0, nil
	}, nil
}
