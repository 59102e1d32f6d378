package types

import (
	"math"
	"unsafe"
)

// Value is one SQL value. The zero Value is NULL.
//
// It has one of three forms: up to two words held inline, a string of bytes, or
// an Object. Reading a Value in a form that it does not have is a bug; for the
// forms that follow a pointer, it panics.
type Value struct {
	_ [0]func() // equality depends on the type, so forbid ==
	// ptr is nil for NULL, &inline for inline words, or the bytes or Object.
	ptr unsafe.Pointer
	// a is the first word or the length; b is the second word or the form.
	a, b uint64
}

// Object is a value too complex for two words or a string, such as an array.
type Object interface {
	// Size estimates the memory that the object holds, in bytes.
	Size() int
}

const (
	formBytes = iota + 1
	formObject
)

var inline, empty byte

// Null is the SQL NULL of any type.
var Null Value

// IsNull reports whether v is NULL.
func (v Value) IsNull() bool { return v.ptr == nil }

// NewWords returns an inline value of two words.
func NewWords(a, b uint64) Value { return Value{ptr: unsafe.Pointer(&inline), a: a, b: b} }

// Words returns the words of an inline value.
func (v Value) Words() (a, b uint64) { return v.a, v.b }

// IsInline reports whether v has the inline form. A type such as numeric keeps
// its small values inline and the others as objects.
func (v Value) IsInline() bool { return v.ptr == unsafe.Pointer(&inline) }

// NewInt returns a value of any type with LayoutInt.
func NewInt(n int64) Value { return NewWords(uint64(n), 0) }

// Int returns the integer of a value with LayoutInt.
func (v Value) Int() int64 { return int64(v.a) }

// NewBool returns a boolean, which is the integer 0 or 1.
func NewBool(b bool) Value {
	if b {
		return NewInt(1)
	}
	return NewInt(0)
}

// Bool reports whether a boolean is true. NULL is not.
func (v Value) Bool() bool { return v.a != 0 }

// NewFloat returns a float8, or a float4 if f is exactly one.
func NewFloat(f float64) Value { return NewWords(math.Float64bits(f), 0) }

// Float returns the number of a value with LayoutFloat.
func (v Value) Float() float64 { return math.Float64frombits(v.a) }

// NewText returns a value of any type with LayoutBytes.
func NewText(s string) Value {
	if s == "" {
		return Value{ptr: unsafe.Pointer(&empty), b: formBytes}
	}
	return Value{ptr: unsafe.Pointer(unsafe.StringData(s)), a: uint64(len(s)), b: formBytes}
}

// Text returns the bytes of a value made by NewText or NewBytes.
func (v Value) Text() string {
	if !v.isBytes() {
		panic("types: value is not a string")
	}
	return unsafe.String((*byte)(v.ptr), v.a)
}

// NewBytes is NewText without a copy: b must never change afterwards.
func NewBytes(b []byte) Value { return NewText(unsafe.String(unsafe.SliceData(b), len(b))) }

// Bytes is Text without a copy: the result must not be changed.
func (v Value) Bytes() []byte {
	s := v.Text()
	return unsafe.Slice(unsafe.StringData(s), len(s))
}

// NewObject returns a value that holds o, which must never change afterwards.
func NewObject(o Object) Value { return objectAt(&o) }

func objectAt(o *Object) Value { return Value{ptr: unsafe.Pointer(o), b: formObject} }

// Object returns what NewObject was given.
func (v Value) Object() Object {
	if !v.isObject() {
		panic("types: value is not an object")
	}
	return *(*Object)(v.ptr)
}

// Size estimates the memory that v holds, itself included, in bytes.
func (v Value) Size() int {
	const self = int(unsafe.Sizeof(v))
	switch {
	case v.isBytes():
		return self + int(v.a)
	case v.isObject():
		return self + v.Object().Size()
	}
	return self
}

// Touch reads the ends of a string, which brings a short one into the processor's
// cache. The caller must keep the result, or the reads are compiled away.
func (v Value) Touch() byte {
	if !v.isBytes() || v.a == 0 {
		return 0
	}
	return *(*byte)(v.ptr) + *(*byte)(unsafe.Add(v.ptr, v.a-1))
}

// Identical reports whether v and w are certainly the same value, whatever
// their type. Objects are identical only when they are shared.
func (v Value) Identical(w Value) bool {
	if v.isBytes() && w.isBytes() {
		return v.Text() == w.Text()
	}
	return v.ptr == w.ptr && v.a == w.a && v.b == w.b
}

func (v Value) isBytes() bool  { return v.b == formBytes && !v.IsInline() }
func (v Value) isObject() bool { return v.b == formObject && !v.IsInline() }
