package expr

import (
	"bytes"
	"math"
	"reflect"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/sqld/sqld/kv/tuple"
)

// Tuple encodes Go values as keys do fields. It takes nil, bool, the integers,
// the floats, string, []byte and enums.
func Tuple(values ...any) (t []byte, err error) {
	for _, v := range values {
		if t, err = appendValue(t, v); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func appendValue(dst []byte, value any) ([]byte, error) {
	switch v := reflect.ValueOf(value); {
	case value == nil:
		return tuple.AppendNull(dst), nil
	case v.CanInt():
		return tuple.AppendInt(dst, v.Int()), nil
	case v.CanUint():
		return tuple.AppendUint(dst, v.Uint()), nil
	case v.CanFloat() && math.IsNaN(v.Float()):
		return tuple.AppendDouble(dst, math.NaN()), nil
	case v.CanFloat() && v.Float() == 0: // -0 too
		return tuple.AppendDouble(dst, 0), nil
	case v.CanFloat():
		return tuple.AppendDouble(dst, v.Float()), nil
	case v.Kind() == reflect.Bool:
		return tuple.AppendBool(dst, v.Bool()), nil
	case v.Kind() == reflect.String:
		return tuple.AppendString(dst, v.String()), nil
	}
	if b, ok := value.([]byte); ok {
		return tuple.AppendBytes(dst, b), nil
	}
	return nil, invalid("a %T cannot be part of a key", value)
}

// Param stands, in a filter, for the argument of that name.
type Param string

// Args has the values of parameters, each of a type that Tuple takes.
type Args map[string]any

// Operand is a constant or a parameter. It is neither if it was given a value
// that cannot be encoded.
type Operand struct {
	Constant tuple.Element `json:",omitzero"`
	Param    Param         `json:",omitzero"`
}

func operands(values ...any) []Operand {
	list := make([]Operand, len(values))
	for i, v := range values {
		if name, ok := v.(Param); ok {
			list[i].Param = name
		} else {
			list[i].Constant, _ = appendValue(nil, v)
		}
	}
	return list
}

// Eval returns the operand's value.
func (o Operand) Eval(args Args) (tuple.Element, error) {
	if o.Constant != nil {
		return o.Constant, nil
	}
	if o.Param == "" {
		return nil, invalid("a constant is of a type that cannot be part of a key")
	}
	v, ok := args[string(o.Param)]
	if !ok {
		return nil, invalid("parameter %s has no value", o.Param)
	}
	return appendValue(nil, v)
}

func (o Operand) equal(other Operand) bool {
	return o.Param == other.Param && bytes.Equal(o.Constant, other.Constant)
}

func (o Operand) String() string {
	if o.Constant == nil {
		return "$" + string(o.Param)
	}
	return o.Constant.String()
}

// kind returns the kind of the elements that a key of one column yields, unless
// that is up to a function. The key has passed Check.
func (k Key) kind(d protoreflect.MessageDescriptor) (_ tuple.Kind, known bool) {
	switch k.Op {
	case OpType:
		return tuple.String, true
	case OpAll:
		return tuple.Bytes, true
	case OpField, OpEach:
		f := d.Fields().ByName(protoreflect.Name(k.Name))
		switch f.Kind() {
		case protoreflect.MessageKind, protoreflect.GroupKind:
			return k.Parts[0].kind(f.Message())
		case protoreflect.BoolKind:
			return tuple.Bool, true
		case protoreflect.FloatKind, protoreflect.DoubleKind:
			return tuple.Double, true
		case protoreflect.StringKind:
			return tuple.String, true
		case protoreflect.BytesKind:
			return tuple.Bytes, true
		}
		return tuple.Int, true
	}
	return 0, false
}
