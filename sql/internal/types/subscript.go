package types

import (
	"math"
	"slices"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

// Bounds is one [lower:upper] of a slice. A plain [n] among them means [1:n].
type Bounds struct {
	Lower, Upper         Value
	OmitLower, OmitUpper bool
}

func (b Bounds) hasNull() bool {
	return !b.OmitLower && b.Lower.IsNull() || !b.OmitUpper && b.Upper.IsNull()
}

// span is a run of subscripts, wide enough that arithmetic cannot overflow.
type span struct{ lower, upper int64 }

func (d Dim) span() span { return span{int64(d.Lower), int64(d.Upper())} }

func (s span) dim() Dim {
	return Dim{Lower: int32(s.lower), Len: int32(min(s.upper-s.lower+1, math.MaxInt32))}
}

// resolve fills omitted bounds from d.
func (b Bounds) resolve(d Dim) span {
	s := d.span()
	if !b.OmitLower {
		s.lower = b.Lower.Int()
	}
	if !b.OmitUpper {
		s.upper = b.Upper.Int()
	}
	return s
}

// ArrayElem returns array[i][j]..., which is NULL if anything is NULL or out of range.
func ArrayElem(array Value, indexes []Value) Value {
	if array.IsNull() {
		return Null
	}
	a := array.Array()
	if len(indexes) != len(a.Dims) {
		return Null
	}
	offset := int64(0)
	for i, d := range a.Dims {
		n := indexes[i].Int() - int64(d.Lower)
		if indexes[i].IsNull() || n < 0 || n >= int64(d.Len) {
			return Null
		}
		offset = offset*int64(d.Len) + n
	}
	return a.Elems[offset]
}

// ArraySlice returns the part of array within bounds, with subscripts from 1.
func ArraySlice(array Value, bounds []Bounds) Value {
	if array.IsNull() || slices.ContainsFunc(bounds, Bounds.hasNull) {
		return Null
	}
	a := array.Array()
	if len(bounds) > len(a.Dims) {
		return NewList(nil)
	}
	spans, dims := make([]span, len(a.Dims)), make([]Dim, len(a.Dims))
	for i, d := range a.Dims {
		s := d.span()
		if i < len(bounds) {
			asked := bounds[i].resolve(d)
			s = span{max(s.lower, asked.lower), min(s.upper, asked.upper)}
		}
		if s.lower > s.upper {
			return NewList(nil)
		}
		spans[i], dims[i] = s, Dim{Lower: 1, Len: s.dim().Len}
	}
	var elems []Value
	eachRun(a.Dims, spans, 0, func(start, end int) { elems = append(elems, a.Elems[start:end]...) })
	return NewArray(dims, elems)
}

// eachRun visits the offsets within spans, a run of the last dimension at a time.
func eachRun(dims []Dim, spans []span, base int, visit func(start, end int)) {
	d, s := dims[0], spans[0]
	start := base*int(d.Len) + int(s.lower) - int(d.Lower)
	end := start + int(s.upper-s.lower) + 1
	if len(dims) == 1 {
		visit(start, end)
		return
	}
	for i := start; i < end; i++ {
		eachRun(dims[1:], spans[1:], i, visit)
	}
}

// SetArrayElem returns array, which may be NULL, after array[i][j]... = elem.
func SetArrayElem(array Value, indexes []Value, elem Value) (Value, error) {
	if len(indexes) == 1 && !array.IsNull() && !indexes[0].IsNull() {
		if a := array.Array(); len(a.Dims) == 1 && indexes[0].Int() == int64(a.Dims[0].Upper())+1 {
			return a.Append(elem)
		}
	}
	bounds := make([]Bounds, len(indexes))
	for i, index := range indexes {
		bounds[i] = Bounds{Lower: index, Upper: index}
	}
	if !array.IsNull() && len(array.Array().Dims) > len(indexes) {
		return Null, subscriptError("wrong number of array subscripts")
	}
	return SetArraySlice(array, bounds, NewList([]Value{elem}))
}

// SetArraySlice returns array, which may be NULL, with the elements of source
// put within bounds. An array of one dimension grows to fit them.
func SetArraySlice(array Value, bounds []Bounds, source Value) (Value, error) {
	if slices.ContainsFunc(bounds, Bounds.hasNull) {
		return Null, pgerror.New(pgerror.NullValueNotAllowed, "array subscript in assignment must not be null")
	}
	if source.IsNull() {
		return array, nil
	}
	a := &Array{}
	if !array.IsNull() {
		a = array.Array()
	}
	spans, dims, err := a.assignedShape(bounds)
	if err != nil {
		return Null, err
	}
	count, err := CountElems(dims)
	if err != nil {
		return Null, err
	}
	needed, from := 1, source.Array().Elems
	for _, s := range spans {
		needed *= int(s.dim().Len)
	}
	if len(from) < needed {
		return Null, subscriptError("source array too small")
	}
	elems := make([]Value, count)
	if len(a.Dims) > 0 {
		copy(elems[a.Dims[0].Lower-dims[0].Lower:], a.Elems)
	}
	eachRun(dims, spans, 0, func(start, end int) { from = from[copy(elems[start:end], from):] })
	return NewArray(dims, elems), nil
}

// assignedShape returns the subscripts that an assignment to bounds replaces,
// and the shape of the array afterwards.
func (a *Array) assignedShape(bounds []Bounds) (spans []span, dims []Dim, err error) {
	if len(a.Dims) == 0 {
		for _, b := range bounds {
			if b.OmitLower || b.OmitUpper {
				return nil, nil, subscriptError("array slice subscript must provide both boundaries").
					WithDetail("When assigning to a slice of an empty array value, slice boundaries must be fully specified.")
			}
			s := b.resolve(Dim{})
			spans, dims = append(spans, s), append(dims, s.dim())
		}
		return spans, dims, nil
	}
	if len(bounds) > len(a.Dims) {
		return nil, nil, subscriptError("wrong number of array subscripts")
	}
	for i, d := range a.Dims {
		s := d.span()
		if i < len(bounds) {
			s = bounds[i].resolve(d)
		}
		if s.lower > s.upper {
			return nil, nil, subscriptError("upper bound cannot be less than lower bound")
		}
		grown := span{min(s.lower, int64(d.Lower)), max(s.upper, int64(d.Upper()))}
		if len(a.Dims) > 1 && grown != d.span() {
			return nil, nil, subscriptError("array subscript out of range")
		}
		spans, dims = append(spans, s), append(dims, grown.dim())
	}
	return spans, dims, nil
}

func subscriptError(message string) *pgerror.Error {
	return pgerror.New(pgerror.ArraySubscriptError, "%s", message)
}
