package array

import (
	"math"
	"slices"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	fn.Operator("||", fn.Immutable("array_append(anycompatiblearray, anycompatible) anycompatiblearray", fn.Of2(func(array, elem types.Value) (types.Value, error) {
		if a := orEmpty(array); len(a.Dims) <= 1 {
			return a.Append(elem)
		}
		return types.Null, notAList()
	})).AcceptNulls())
	fn.Operator("||", fn.Immutable("array_prepend(anycompatible, anycompatiblearray) anycompatiblearray", fn.Of2(func(elem, array types.Value) (types.Value, error) {
		a := orEmpty(array)
		if len(a.Dims) == 1 && a.Dims[0].Lower == math.MinInt32 {
			return types.Null, pgerror.New(pgerror.NumericValueOutOfRange, "integer out of range")
		}
		return grow(a, slices.Concat([]types.Value{elem}, a.Elems))
	})).AcceptNulls())
	fn.Operator("||", fn.Immutable("array_cat(anycompatiblearray, anycompatiblearray) anycompatiblearray", fn.Of2(concatenate)).AcceptNulls())
	fn.Immutable("array_fill(anyelement, int4[]) anyarray", fn.Raw(fill)).AcceptNulls()
	fn.Immutable("array_fill(anyelement, int4[], int4[]) anyarray", fn.Raw(fill)).AcceptNulls()
	fn.Immutable("trim_array(anyarray, int4) anyarray", fn.Of2(trim))
	fn.Aggregate("array_agg(anynonarray) anyarray", func(*fn.Site) fn.NewAccumulator {
		return func() fn.Accumulator { return new(elementCollector) }
	}).AcceptNulls()
	fn.Aggregate("array_agg(anyarray) anyarray", func(*fn.Site) fn.NewAccumulator {
		return func() fn.Accumulator { return new(arrayCollector) }
	}).AcceptNulls()
}

// grow returns elems as a list that starts at the same subscript as a.
func grow(a *types.Array, elems []types.Value) (types.Value, error) {
	switch len(a.Dims) {
	case 0:
		return types.NewList(elems), nil
	case 1:
		return checked([]types.Dim{{Lower: a.Dims[0].Lower, Len: int32(len(elems))}}, elems)
	}
	return types.Null, notAList()
}

func notAList() error {
	return pgerror.New(pgerror.DataException, "argument must be empty or one-dimensional array")
}

// concatenate joins arrays along their first dimension. One with a dimension
// fewer than the other is a single item of it.
func concatenate(left, right types.Value) (types.Value, error) {
	a, b := orEmpty(left), orEmpty(right)
	switch {
	case len(a.Dims) == 0 && !right.IsNull():
		return right, nil
	case len(b.Dims) == 0:
		return left, nil
	}
	outer, inner := a.Dims, b.Dims
	if len(outer) < len(inner) {
		outer, inner = inner, outer
	}
	dims := slices.Clone(outer)
	if len(inner) == len(outer) {
		dims[0].Len, inner = dims[0].Len+inner[0].Len, inner[1:]
	} else {
		dims[0].Len++
	}
	if !slices.Equal(dims[1:], inner) {
		return types.Null, subscriptError("cannot concatenate incompatible arrays").
			WithDetail("Arrays of dimensions %s and %s are not compatible for concatenation.", a.AppendDims(nil), b.AppendDims(nil))
	}
	if err := types.CheckLength(a.Size() + b.Size()); err != nil {
		return types.Null, err
	}
	return checked(dims, slices.Concat(a.Elems, b.Elems))
}

func fill(_ *types.Env, args []types.Value) (types.Value, error) {
	if slices.ContainsFunc(args[1:], types.Value.IsNull) {
		return types.Null, nullError("dimension array or low bound array cannot be null")
	}
	lengths := args[1].Array().Elems
	for _, arg := range args[1:] {
		switch a := arg.Array(); {
		case len(a.Dims) > 1:
			return types.Null, subscriptError("wrong number of array subscripts").WithDetail("Dimension array must be one dimensional.")
		case a.HasNulls():
			return types.Null, nullError("dimension values cannot be null")
		case len(a.Elems) != len(lengths):
			return types.Null, subscriptError("wrong number of array subscripts").WithDetail("Low bound array has different size than dimensions array.")
		}
	}
	dims := make([]types.Dim, len(lengths))
	for i, length := range lengths {
		if dims[i] = (types.Dim{Lower: 1, Len: int32(length.Int())}); len(args) > 2 {
			dims[i].Lower = int32(args[2].Array().Elems[i].Int())
		}
	}
	count, err := types.CountElems(dims)
	if err == nil {
		// The elements share their memory only until the array is sent or stored.
		err = types.CheckLength(count * args[0].Size())
	}
	if err != nil {
		return types.Null, err
	}
	return types.NewArray(dims, slices.Repeat(args[:1], count)), nil
}

func trim(array types.Value, n int64) (types.Value, error) {
	d, _ := dimension(array.Array(), 1)
	if n < 0 || n > int64(d.Len) {
		return types.Null, subscriptError("number of elements to trim must be between 0 and %d", d.Len)
	}
	return types.ArraySlice(array, []types.Bounds{{OmitLower: true, Upper: types.NewInt(int64(d.Upper()) - n)}}), nil
}

// elementCollector only appends, so results can share its elements.
type elementCollector struct {
	elems []types.Value
	size  int
}

func (c *elementCollector) Add(_ *types.Env, args []types.Value) error {
	c.elems, c.size = append(c.elems, args[0]), c.size+args[0].Size()
	if _, err := types.CountElems([]types.Dim{{Lower: 1, Len: int32(len(c.elems))}}); err != nil {
		return err
	}
	return types.CheckLength(c.size)
}

func (c *elementCollector) Result(*types.Env, []types.Value) (types.Value, error) {
	if c.elems == nil {
		return types.Null, nil
	}
	return types.NewList(slices.Clip(c.elems)), nil
}

// arrayCollector stacks arrays of one shape.
type arrayCollector struct {
	dims  []types.Dim
	elems []types.Value
	size  int
}

func (c *arrayCollector) Add(_ *types.Env, args []types.Value) error {
	switch a := orEmpty(args[0]); {
	case args[0].IsNull():
		return nullError("cannot accumulate null arrays")
	case c.dims == nil && len(a.Dims) == 0:
		return subscriptError("cannot accumulate empty arrays")
	case c.dims == nil:
		c.dims = append([]types.Dim{{Lower: 1}}, a.Dims...)
	case !slices.Equal(c.dims[1:], a.Dims):
		return subscriptError("cannot accumulate arrays of different dimensionality")
	}
	c.dims[0].Len++
	c.elems, c.size = append(c.elems, args[0].Array().Elems...), c.size+args[0].Size()
	if _, err := types.CountElems(c.dims); err != nil {
		return err
	}
	return types.CheckLength(c.size)
}

func (c *arrayCollector) Result(*types.Env, []types.Value) (types.Value, error) {
	if c.dims == nil {
		return types.Null, nil
	}
	return types.NewArray(slices.Clone(c.dims), slices.Clip(c.elems)), nil
}
