package types

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"unsafe"

	"github.com/sqld/sqld/sql/internal/heap"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

const (
	// MaxDims is the most dimensions that an array may have.
	MaxDims = 6
	// MaxElems keeps an array under a gigabyte.
	MaxElems = 1 << 25
)

func init() {
	arrayCodec = Codec{
		Parse: parseArray, Format: formatArray, Receive: receiveArray, Send: sendArray,
		AppendKey: appendArrayKey, Compare: compareArrays, Store: storeArray, Load: loadArray,
		ParseMod: parseArrayMod, Fit: fitArray,
	}
	vector := arrayCodec
	vector.Parse, vector.Format, vector.Receive, vector.ParseMod = parseVector, formatVector, receiveVector, nil
	Define(Int2Vector, vector)
	Define(OidVector, vector)
}

// Upper is the highest subscript of d.
func (d Dim) Upper() int32 { return d.Lower + d.Len - 1 }

// NewArray returns the array with a shape that CountElems accepts.
func NewArray(dims []Dim, elems []Value) Value {
	if len(elems) == 0 {
		return NewObject(&Array{})
	}
	return NewObject(&Array{Dims: dims, Elems: elems})
}

// NewVector returns an int2vector or an oidvector, whose subscripts start at 0.
func NewVector(elems []Value) Value { return NewArray([]Dim{{Len: int32(len(elems))}}, elems) }

// CountElems returns how many elements an array of a shape has, or an error if
// there can be no such array.
func CountElems(dims []Dim) (int, error) {
	if len(dims) > MaxDims {
		return 0, tooManyDims(len(dims))
	}
	count := min(len(dims), 1)
	for _, d := range dims {
		if count *= int(d.Len); d.Len < 0 || count > MaxElems {
			return 0, tooManyElems()
		}
	}
	for _, d := range dims {
		if int64(d.Lower)+int64(d.Len) > math.MaxInt32 {
			return 0, pgerror.New(pgerror.ProgramLimitExceeded, "array lower bound is too large: %d", d.Lower)
		}
	}
	if err := heap.Admit(count * int(unsafe.Sizeof(Value{}))); err != nil {
		return 0, err
	}
	return count, nil
}

func tooManyDims(n int) error {
	return pgerror.New(pgerror.ProgramLimitExceeded, "number of array dimensions (%d) exceeds the maximum allowed (%d)", n, MaxDims)
}

func tooManyElems() error {
	return pgerror.New(pgerror.ProgramLimitExceeded, "array size exceeds the maximum allowed (%d)", MaxElems)
}

// StackArrays returns ARRAY[a, b, ...] of arrays: it has one more dimension.
func StackArrays(arrays []Value) (Value, error) {
	var shape []Dim
	var elems []Value
	for i, v := range arrays {
		a := &Array{}
		if !v.IsNull() {
			a = v.Array()
		}
		if i > 0 && !slices.Equal(shape, a.Dims) {
			return Null, pgerror.New(pgerror.ArraySubscriptError, "multidimensional arrays must have array expressions with matching dimensions")
		}
		shape, elems = a.Dims, append(elems, a.Elems...)
	}
	dims := append([]Dim{{Lower: 1, Len: int32(len(arrays))}}, shape...)
	_, err := CountElems(dims)
	return NewArray(dims, elems), err
}

// Map returns the array of a's shape that has f of each element, NULL or not.
func (a *Array) Map(f func(Value) (Value, error)) (Value, error) {
	elems := make([]Value, len(a.Elems))
	for i, v := range a.Elems {
		var err error
		if elems[i], err = f(v); err != nil {
			return Null, err
		}
	}
	return NewArray(a.Dims, elems), nil
}

// room is memory that the arrays in a run of appends share. Each slot is
// claimed once, so no array ever sees one of its elements change.
type room struct {
	slots   []Value
	claimed atomic.Int64
}

// Append returns a, which has at most one dimension, with one more element.
// Appending to the result of the last append takes constant time on average.
func (a *Array) Append(elem Value) (Value, error) {
	const worthSharing = 32
	n := len(a.Elems)
	grown := &Array{Dims: []Dim{{Lower: 1, Len: int32(n + 1)}}, room: a.room}
	if n > 0 {
		grown.Dims[0].Lower = a.Dims[0].Lower
	}
	if _, err := CountElems(grown.Dims); err != nil {
		return Null, err
	}
	if n < worthSharing {
		grown.Elems = slices.Concat(a.Elems, []Value{elem})
		return NewObject(grown), nil
	}
	if r := a.room; r == nil || n == len(r.slots) || !r.claimed.CompareAndSwap(int64(n), int64(n+1)) {
		if err := CheckLength(a.Size()); err != nil {
			return Null, err
		}
		grown.room = &room{slots: make([]Value, n+n/4)}
		grown.room.claimed.Store(int64(copy(grown.room.slots, a.Elems) + 1))
	}
	grown.Elems = grown.room.slots[: n+1 : n+1]
	grown.Elems[n] = elem
	return NewObject(grown), nil
}

// HasNulls reports whether any element is NULL.
func (a *Array) HasNulls() bool { return slices.ContainsFunc(a.Elems, Value.IsNull) }

func parseArrayMod(t *Type, args []int32) (int32, error) {
	if t.Elem.codec.ParseMod == nil {
		return NoMod, pgerror.New(pgerror.SyntaxError, `type modifier is not allowed for type "%s"`, t)
	}
	return t.Elem.codec.ParseMod(t.Elem, args)
}

func fitArray(t *Type, v Value, explicit bool) (Value, error) {
	return v.Array().Map(func(e Value) (Value, error) { return t.Elem.Fit(e, explicit) })
}

// Arrays sort by their elements, and only then by their shape.
func compareArrays(t *Type, v, w Value) int {
	a, b := v.Array(), w.Array()
	if order := slices.CompareFunc(a.Elems, b.Elems, t.Elem.CompareNullsLast); order != 0 {
		return order
	}
	return cmp.Or(
		cmp.Compare(len(a.Dims), len(b.Dims)),
		slices.CompareFunc(a.Dims, b.Dims, func(c, d Dim) int { return cmp.Compare(c.Len, d.Len) }),
		slices.CompareFunc(a.Dims, b.Dims, func(c, d Dim) int { return cmp.Compare(c.Lower, d.Lower) }),
	)
}

func appendArrayKey(t *Type, dst []byte, v Value) []byte {
	a := v.Array()
	for _, e := range a.Elems {
		dst = t.Elem.AppendDelimitedKey(dst, e)
	}
	dst = append(dst, endOfKeys, byte(len(a.Dims)))
	for _, d := range a.Dims {
		dst = appendInt32(dst, d.Len)
	}
	for _, d := range a.Dims {
		dst = appendInt32(dst, d.Lower^math.MinInt32)
	}
	return dst
}

func storeArray(t *Type, dst []byte, v Value) []byte {
	a := v.Array()
	dst = append(dst, byte(len(a.Dims)))
	for _, d := range a.Dims {
		dst = binary.AppendVarint(binary.AppendVarint(dst, int64(d.Lower)), int64(d.Len))
	}
	for _, e := range a.Elems {
		dst = t.Elem.StoreDelimited(dst, e)
	}
	return dst
}

func loadArray(t *Type, data []byte) (Value, error) {
	r := reader{data: data}
	a := new(loadedArray)
	a.Dims = a.dims[:0]
	for range r.byte() {
		a.Dims = append(a.Dims, Dim{Lower: int32(r.varint()), Len: int32(r.varint())})
	}
	count, err := CountElems(a.Dims)
	if err != nil || count > len(r.data) {
		return Null, t.Corrupt()
	}
	a.Elems = make([]Value, count)
	for i := range a.Elems {
		if a.Elems[i], err = r.load(t.Elem); err != nil {
			return Null, err
		}
	}
	if !r.done() {
		return Null, t.Corrupt()
	}
	if a.object = &a.Array; count == 0 {
		a.Array = Array{}
	}
	return objectAt(&a.object), nil
}

// loadedArray has in one allocation what takes three for other arrays, since a scan makes one for each row.
type loadedArray struct {
	Array
	object Object
	dims   [1]Dim
}

func sendArray(t *Type, env *Env, dst []byte, v Value) []byte {
	a := v.Array()
	dst = appendInt32(dst, int32(len(a.Dims)))
	dst = appendInt32(dst, int32(NewBool(a.HasNulls()).Int()))
	dst = appendInt32(dst, int32(t.Elem.OID))
	for _, d := range a.Dims {
		dst = appendInt32(appendInt32(dst, d.Len), d.Lower)
	}
	for _, e := range a.Elems {
		dst = sendMember(t.Elem, env, dst, e)
	}
	return dst
}

func receiveArray(t *Type, env *Env, data []byte) (Value, error) {
	r := reader{data: data}
	ndims, flags, oid := r.int32(), r.int32(), OID(r.int32())
	switch {
	case r.short || ndims < 0 || flags&^1 != 0:
		return Null, t.InvalidBinary()
	case ndims > MaxDims:
		return Null, tooManyDims(int(ndims))
	case mismatched(oid, t.Elem):
		return Null, pgerror.New(pgerror.DatatypeMismatch, "binary data has array element type %d instead of expected %d (%s)", oid, t.Elem.OID, t.Elem)
	}
	dims := make([]Dim, ndims)
	for i := range dims {
		dims[i] = Dim{Len: r.int32(), Lower: r.int32()}
	}
	count, err := CountElems(dims)
	if err != nil {
		return Null, err
	}
	if count > len(r.data)/4 {
		return Null, t.InvalidBinary()
	}
	elems := make([]Value, count)
	for i := range elems {
		if elems[i], err = r.receive(t.Elem, env); err != nil {
			return Null, err
		}
	}
	if !r.done() {
		return Null, t.InvalidBinary()
	}
	return NewArray(dims, elems), nil
}

// mismatched reports whether binary data names another type than t. The OIDs of
// user types differ between servers, so only built-in ones count.
func mismatched(oid OID, t *Type) bool {
	return oid != t.OID && oid < FirstUserOID && t.OID < FirstUserOID
}

func parseVector(t *Type, env *Env, text string) (Value, error) {
	var elems []Value
	for word := range strings.FieldsSeq(text) {
		v, err := t.Elem.Parse(env, word)
		if err != nil {
			return Null, err
		}
		elems = append(elems, v)
	}
	return NewVector(elems), nil
}

func formatVector(t *Type, env *Env, dst []byte, v Value) []byte {
	for i, e := range v.Array().Elems {
		if i > 0 {
			dst = append(dst, ' ')
		}
		dst = t.Elem.Format(env, dst, e)
	}
	return dst
}

func receiveVector(t *Type, env *Env, data []byte) (Value, error) {
	v, err := receiveArray(t, env, data)
	if err != nil {
		return Null, err
	}
	if a := v.Array(); len(a.Dims) > 1 || a.HasNulls() || len(a.Dims) == 1 && a.Dims[0].Lower != 0 {
		return Null, t.InvalidBinary()
	}
	return v, nil
}
