package types

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"strings"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

// Layout says which of a type's operations need no code of its own.
type Layout uint8

const (
	// LayoutCustom values are compared and stored by their Codec.
	LayoutCustom Layout = iota
	// LayoutInt values are integers, and sort as such.
	LayoutInt
	// LayoutFloat values are floats. NaN sorts last, and -0 equals 0.
	LayoutFloat
	// LayoutBytes values are strings, stored as they are. They sort by their
	// collation or bytes unless the Codec has an order of its own.
	LayoutBytes
)

// Codec is what a type does with its values. No function is given a NULL or a
// domain, and none may keep the bytes that it is given, except Load.
type Codec struct {
	Layout Layout

	// Parse and Format are the text form; Receive and Send are the binary form.
	Parse   func(t *Type, env *Env, text string) (Value, error)
	Format  func(t *Type, env *Env, dst []byte, v Value) []byte
	Receive func(t *Type, env *Env, data []byte) (Value, error)
	Send    func(t *Type, env *Env, dst []byte, v Value) []byte
	// Stable says that the text form depends on settings, the catalog or the time.
	Stable bool

	// AppendKey appends bytes that sort as the values do, and are equal exactly
	// when they are. Compare is a quicker way to the same order, and optional.
	AppendKey func(t *Type, dst []byte, v Value) []byte
	Compare   func(t *Type, a, b Value) int
	// Unordered marks a type with a layout but no equality, such as json.
	Unordered bool

	// Store and Load are the form on disk, which can never change. They are
	// needed for LayoutCustom alone. Load may keep data, which is immutable.
	Store func(t *Type, dst []byte, v Value) []byte
	Load  func(t *Type, data []byte) (Value, error)

	// ParseMod turns the numbers after a type's name into a modifier, and
	// FormatMod turns it back into text such as "(10,2)". Fit applies t.Mod to a
	// value; only an explicit cast may cut a string short.
	ParseMod  func(t *Type, args []int32) (int32, error)
	FormatMod func(mod int32) string
	Fit       func(t *Type, v Value, explicit bool) (Value, error)
}

// Define gives a built-in type its codec. It is called from init.
func Define(t *Type, c Codec) { *t.codec = c }

// Codec returns the codec of t's underlying type.
func (t *Type) Codec() *Codec { return t.codec }

// Layout returns the layout of t's values.
func (t *Type) Layout() Layout { return t.codec.Layout }

// Parse reads a value's text form, and applies t's modifier and domains.
func (t *Type) Parse(env *Env, text string) (Value, error) {
	if t.codec.Parse == nil {
		return Null, pgerror.New(pgerror.FeatureNotSupported, "cannot accept a value of type %s", t)
	}
	v, err := t.codec.Parse(t.Underlying(), env, text)
	if err != nil {
		return Null, err
	}
	return t.Admit(env, v)
}

// Receive reads a value's binary form, and applies t's modifier and domains.
func (t *Type) Receive(env *Env, data []byte) (Value, error) {
	if t.codec.Receive == nil {
		return Null, pgerror.New(pgerror.UndefinedFunction, "no binary input function available for type %s", t)
	}
	v, err := t.codec.Receive(t.Underlying(), env, data)
	if err != nil {
		return Null, err
	}
	return t.Admit(env, v)
}

// Admit applies t's modifier and domains to v, which may be NULL.
func (t *Type) Admit(env *Env, v Value) (Value, error) {
	v, err := t.Fit(v, false)
	if err != nil || t.Kind != KindDomain {
		return v, err
	}
	return v, env.Session.CheckDomain(t, v)
}

// Fit applies t's modifier to v, which may be NULL.
func (t *Type) Fit(v Value, explicit bool) (Value, error) {
	if t = t.Underlying(); t.Mod == NoMod || t.codec.Fit == nil || v.IsNull() {
		return v, nil
	}
	return t.codec.Fit(t, v, explicit)
}

// Format appends the text form of v.
func (t *Type) Format(env *Env, dst []byte, v Value) []byte {
	return t.codec.Format(t.Underlying(), env, dst, v)
}

// Text returns the text form of v.
func (t *Type) Text(env *Env, v Value) string { return string(t.Format(env, nil, v)) }

// Send appends the binary form of v.
func (t *Type) Send(env *Env, dst []byte, v Value) []byte {
	return t.codec.Send(t.Underlying(), env, dst, v)
}

// Ordered reports whether t's values can be compared, sorted, grouped and indexed.
func (t *Type) Ordered() bool { return !t.contains(func(c *Codec) bool { return c.Unordered }) }

// StableText reports whether t's text form depends on more than the value.
func (t *Type) StableText() bool { return t.contains(func(c *Codec) bool { return c.Stable }) }

func (t *Type) contains(test func(*Codec) bool) bool {
	t = t.Underlying()
	for _, f := range t.Fields {
		if f.Type.contains(test) {
			return true
		}
	}
	return test(t.codec) || t.Elem != nil && t.Elem.contains(test)
}

// PlainKey reports whether t's values sort as their layout does, so that a
// value is its own key: an integer, or a string in byte order.
func (t *Type) PlainKey() bool {
	c := t.codec
	return c.AppendKey == nil && (c.Layout == LayoutInt || c.Layout == LayoutBytes && !t.collated())
}

func (t *Type) collated() bool { return t.Collation != nil && t.Collation.AppendKey != nil }

// Compare orders two values that are not NULL.
func (t *Type) Compare(a, b Value) int {
	switch c := t.codec; {
	case c.Compare != nil:
		return c.Compare(t.Underlying(), a, b)
	case c.AppendKey != nil || t.collated():
		return bytes.Compare(t.AppendKey(nil, a), t.AppendKey(nil, b))
	case c.Layout == LayoutInt:
		return cmp.Compare(a.Int(), b.Int())
	case c.Layout == LayoutFloat:
		return cmp.Compare(floatKey(a.Float()), floatKey(b.Float()))
	}
	return strings.Compare(a.Text(), b.Text())
}

// AppendKey appends bytes that sort as the values do, and are equal exactly
// when the values are. One key may be a prefix of another.
func (t *Type) AppendKey(dst []byte, v Value) []byte {
	switch c := t.codec; {
	case c.AppendKey != nil:
		return c.AppendKey(t.Underlying(), dst, v)
	case c.Layout == LayoutInt:
		return binary.BigEndian.AppendUint64(dst, uint64(v.Int())^1<<63)
	case c.Layout == LayoutFloat:
		return binary.BigEndian.AppendUint64(dst, floatKey(v.Float()))
	case t.collated():
		return t.Collation.AppendKey(dst, v.Text())
	}
	return append(dst, v.Text()...)
}

func floatKey(f float64) uint64 {
	switch {
	case math.IsNaN(f):
		return math.MaxUint64
	case f < 0:
		return ^math.Float64bits(f)
	}
	return math.Float64bits(f) | 1<<63
}

// Store appends the form of v on disk. It does not mark its own end.
func (t *Type) Store(dst []byte, v Value) []byte {
	switch t.codec.Layout {
	case LayoutInt:
		return binary.AppendVarint(dst, v.Int())
	case LayoutFloat:
		return binary.LittleEndian.AppendUint64(dst, math.Float64bits(v.Float()))
	case LayoutBytes:
		return append(dst, v.Text()...)
	}
	return t.codec.Store(t.Underlying(), dst, v)
}

// Load reads what Store wrote. The value may share data, which must never change.
func (t *Type) Load(data []byte) (Value, error) {
	switch t.codec.Layout {
	case LayoutInt:
		if n, size := binary.Varint(data); size > 0 && size == len(data) {
			return NewInt(n), nil
		}
	case LayoutFloat:
		if len(data) == 8 {
			return NewFloat(math.Float64frombits(binary.LittleEndian.Uint64(data))), nil
		}
	case LayoutBytes:
		return NewBytes(data), nil
	default:
		return t.codec.Load(t.Underlying(), data)
	}
	return Null, t.Corrupt()
}

// Corrupt is the error for stored bytes that are no value of t.
func (t *Type) Corrupt() *pgerror.Error {
	return pgerror.New(pgerror.DataCorrupted, "a stored value of type %s is damaged", t)
}

// InvalidText is the error for text that is no value of t.
func (t *Type) InvalidText(text string) *pgerror.Error {
	return pgerror.New(pgerror.InvalidTextRepresentation, `invalid input syntax for type %s: "%s"`, t, text)
}

// InvalidBinary is the error for bytes that are no binary form of t.
func (t *Type) InvalidBinary() *pgerror.Error {
	return pgerror.New(pgerror.InvalidBinaryRepresentation, "incorrect binary data format for type %s", t)
}
