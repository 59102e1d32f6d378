package types

import (
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

// A multirange's value is an Array of ranges, in order, none of which is empty
// or touches another. So it is compared and stored as an array is.
func init() {
	multirangeCodec = Codec{
		Parse: parseMultirange, Format: formatMultirange, Receive: receiveMultirange, Send: sendMultirange,
		AppendKey: appendArrayKey, Compare: compareArrays, Store: storeArray, Load: loadArray,
	}
}

func multirangeType(span *Type, name string) *Type {
	return &Type{Name: name, Kind: KindMultirange, Category: CategoryRange, Len: -1, Elem: span, codec: &multirangeCodec}
}

// NewMultirange returns the multirange type of span, which NewRange has just made.
func NewMultirange(id Identity, span *Type) *Type {
	span.multirange = id.apply(multirangeType(span, id.Name))
	return span.multirange
}

// Multirange returns the multirange type of a range type, or nil if there is none.
func (t *Type) Multirange() *Type { return t.multirange }

// Adjacent reports whether, in the range type t, nothing lies between an upper
// bound and a lower one that is above it.
func (t *Type) Adjacent(upper, lower Bound) bool {
	return !upper.Value.IsNull() && !lower.Value.IsNull() &&
		upper.Inclusive != lower.Inclusive && t.Elem.Compare(upper.Value, lower.Value) == 0
}

// MakeMultirange returns the union of ranges of the range type t.
func (t *Type) MakeMultirange(ranges []Value) Value {
	sorted := slices.DeleteFunc(slices.Clone(ranges), func(v Value) bool { return v.Range().Empty })
	slices.SortFunc(sorted, t.Compare)
	merged := sorted[:min(1, len(sorted))]
	for _, v := range sorted[len(merged):] {
		last, r := merged[len(merged)-1].Range(), v.Range()
		if t.CompareBounds(last.Upper, r.Lower) < 0 && !t.Adjacent(last.Upper, r.Lower) {
			merged = append(merged, v)
		} else if t.CompareBounds(last.Upper, r.Upper) < 0 {
			merged[len(merged)-1] = NewObject(&Range{Lower: last.Lower, Upper: r.Upper})
		}
	}
	return NewList(merged)
}

func parseMultirange(t *Type, env *Env, literal string) (Value, error) {
	malformed := func(detail string) (Value, error) {
		return Null, pgerror.New(pgerror.InvalidTextRepresentation, `malformed multirange literal: "%s"`, literal).WithDetail("%s", detail)
	}
	rest := literal
	accept := func(token string) (found bool) {
		rest, found = strings.CutPrefix(strings.TrimLeft(rest, spaces), token)
		return found
	}
	if !accept("{") {
		return malformed("Missing left brace.")
	}
	var ranges []Value
	for !accept("}") {
		if len(ranges) > 0 && !accept(",") {
			return malformed("Expected comma or end of multirange.")
		}
		rest = strings.TrimLeft(rest, spaces)
		size := len("empty")
		if len(rest) < size || !strings.EqualFold(rest[:size], "empty") {
			if strings.IndexAny(rest, "[(") != 0 {
				return malformed("Expected range start.")
			}
			_, _, after := scanMember(rest, ")]")
			if after == "" {
				return malformed("Unexpected end of input.")
			}
			size = len(rest) - len(after) + 1
		}
		v, err := t.Elem.Parse(env, rest[:size])
		if err != nil {
			return Null, err
		}
		ranges, rest = append(ranges, v), rest[size:]
	}
	if strings.TrimLeft(rest, spaces) != "" {
		return malformed("Junk after closing right brace.")
	}
	return t.Elem.MakeMultirange(ranges), nil
}

func formatMultirange(t *Type, env *Env, dst []byte, v Value) []byte {
	dst = append(dst, '{')
	for i, r := range v.Array().Elems {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = t.Elem.Format(env, dst, r)
	}
	return append(dst, '}')
}

func sendMultirange(t *Type, env *Env, dst []byte, v Value) []byte {
	dst = appendInt32(dst, int32(len(v.Array().Elems)))
	for _, r := range v.Array().Elems {
		dst = sendMember(t.Elem, env, dst, r)
	}
	return dst
}

func receiveMultirange(t *Type, env *Env, data []byte) (Value, error) {
	r := reader{data: data}
	var ranges []Value
	for range uint32(r.int32()) {
		v, err := r.receive(t.Elem, env)
		if err != nil {
			return Null, err
		}
		if v.IsNull() {
			return Null, t.InvalidBinary()
		}
		ranges = append(ranges, v)
	}
	if !r.done() {
		return Null, t.InvalidBinary()
	}
	return t.Elem.MakeMultirange(ranges), nil
}
