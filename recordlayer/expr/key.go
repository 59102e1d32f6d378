package expr

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/sqld/sqld/kv/tuple"
)

// KeyOp is the kind of a Key.
type KeyOp string

// The kinds of keys. Each is made by the function or method of its name.
const (
	OpConcat   KeyOp = ""
	OpField    KeyOp = "field"
	OpEach     KeyOp = "each"
	OpAll      KeyOp = "all"
	OpType     KeyOp = "type"
	OpFunction KeyOp = "function"
	OpVersion  KeyOp = "version"
	OpDivide   KeyOp = "divide"
)

// Key maps a message to tuples of equal length. The zero Key yields the empty tuple.
type Key struct {
	Op KeyOp `json:",omitzero"`
	// Name is that of a field or a function.
	Name string `json:",omitzero"`
	// Parts are the operands. A field has one if it is nested.
	Parts []Key `json:",omitzero"`
}

// Field yields a field that is not repeated.
func Field(name string) Key { return Key{Op: OpField, Name: name} }

// Each fans out: it yields a tuple for each value of a repeated field.
func Each(name string) Key { return Key{Op: OpEach, Name: name} }

// All concatenates: it yields the tuple of a repeated field's values, as one bytes element.
func All(name string) Key { return Key{Op: OpAll, Name: name} }

// Nest applies inner to the message, or each of the messages, that k's innermost field holds.
func (k Key) Nest(inner Key) Key {
	if len(k.Parts) == 1 {
		inner = k.Parts[0].Nest(inner)
	}
	k.Parts = []Key{inner}
	return k
}

// Concat joins the tuples of its parts, in every combination.
func Concat(parts ...Key) Key { return Key{Parts: parts} }

// Type yields the full name of the message's type.
func Type() Key { return Key{Op: OpType} }

// Function yields what a registered function makes of each tuple of its arguments.
func Function(name string, args ...Key) Key { return Key{Op: OpFunction, Name: name, Parts: args} }

// Version stands for the commit version of a record. It ends the key of a
// version index, and may be nowhere else.
func Version() Key { return Key{Op: OpVersion} }

// GroupBy is the key of an index that aggregates k for each tuple of group.
func (k Key) GroupBy(group ...Key) Key { return KeyWithValue(Concat(group...), k) }

// KeyWithValue is the key of a covering index, whose entries carry value along.
func KeyWithValue(key, value Key) Key { return Key{Op: OpDivide, Parts: []Key{key, value}} }

// Columns returns a key for each element of k's tuples.
func (k Key) Columns() []Key {
	if k.Op == OpFunction || k.Op != OpConcat && len(k.Parts) == 0 {
		return []Key{k}
	}
	var columns []Key
	for _, part := range k.Parts {
		for _, c := range part.Columns() {
			if k.Name != "" {
				c = Key{k.Op, k.Name, []Key{c}}
			}
			columns = append(columns, c)
		}
	}
	return columns
}

// Leading returns how many columns are the key, or the group, of an index on k.
func (k Key) Leading() int {
	if k.Op == OpDivide {
		k = k.Parts[0]
	}
	return len(k.Columns())
}

// FansOut reports whether k may yield other than one tuple.
func (k Key) FansOut() bool { return k.Op == OpEach || slices.ContainsFunc(k.Parts, Key.FansOut) }

// Equal reports whether two keys are written alike.
func (k Key) Equal(other Key) bool {
	return k.Op == other.Op && k.Name == other.Name && slices.EqualFunc(k.Parts, other.Parts, Key.Equal)
}

func (k Key) String() string {
	parts := make([]string, len(k.Parts))
	for i, part := range k.Parts {
		parts[i] = part.String()
	}
	operands := strings.Join(parts, ", ")
	switch k.Op {
	case OpField, OpEach:
		if k.Op == OpEach {
			k.Name += "[]"
		}
		return strings.TrimSuffix(k.Name+"."+operands, ".")
	case OpAll:
		return "all(" + k.Name + ")"
	case OpFunction:
		return k.Name + "(" + operands + ")"
	}
	return string(k.Op) + "(" + operands + ")"
}

// ErrInvalid marks an expression that does not fit its message type or its arguments.
var ErrInvalid = errors.New("expr: invalid expression")

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))
}

// Check tells whether k can be evaluated on messages of a type.
func (k Key) Check(d protoreflect.MessageDescriptor) error {
	switch k.Op {
	case OpField, OpEach, OpAll:
		f := d.Fields().ByName(protoreflect.Name(k.Name))
		switch {
		case f == nil:
			return invalid("%s has no field %s", d.FullName(), k.Name)
		case f.IsMap():
			return invalid("%s is a map", f.FullName())
		case f.IsList() == (k.Op == OpField):
			return invalid("%s: a repeated field takes Each or All, and any other takes Field", f.FullName())
		case (f.Message() != nil) != (len(k.Parts) > 0) || len(k.Parts) > 1 || k.Op == OpAll && len(k.Parts) > 0:
			return invalid("%s: a message takes Nest, under Field or Each, and no other field does", f.FullName())
		}
		d = f.Message()
	case OpFunction:
		if _, err := functions.get(k.Name); err != nil {
			return err
		}
	case OpConcat, OpType:
	case OpDivide:
		if len(k.Parts) != 2 {
			return invalid("%s needs two parts", k)
		}
	default:
		return invalid("%s cannot be used here", k)
	}
	for _, part := range k.Parts {
		if err := part.Check(d); err != nil {
			return err
		}
	}
	return nil
}

// Eval returns the tuples of a message whose type k has passed Check with.
func (k Key) Eval(m protoreflect.Message) ([][]byte, error) {
	switch k.Op {
	case OpField, OpEach, OpAll:
		return k.evalField(m)
	case OpType:
		return [][]byte{tuple.AppendString(nil, string(m.Descriptor().FullName()))}, nil
	}
	product := [][]byte{nil}
	for _, part := range k.Parts {
		tails, err := part.Eval(m)
		if err != nil {
			return nil, err
		}
		heads := product
		product = nil
		for _, head := range heads {
			for _, tail := range tails {
				product = append(product, slices.Concat(head, tail))
			}
		}
	}
	if k.Op == OpFunction {
		return product, call(k.Name, product)
	}
	return product, nil
}

func (k Key) evalField(m protoreflect.Message) (tuples [][]byte, err error) {
	f := m.Descriptor().Fields().ByName(protoreflect.Name(k.Name))
	switch {
	case f == nil:
		return nil, invalid("%s has no field %s", m.Descriptor().FullName(), k.Name)
	case !f.IsList() && f.Message() != nil:
		return k.Parts[0].Eval(m.Get(f).Message())
	case !f.IsList() && (!m.IsValid() || f.HasPresence() && !m.Has(f)):
		return [][]byte{tuple.AppendNull(nil)}, nil
	case !f.IsList():
		e, err := appendValue(nil, m.Get(f).Interface())
		return [][]byte{e}, err
	}
	list := m.Get(f).List()
	for i := 0; i < list.Len() && err == nil; i++ {
		var more [][]byte
		if f.Message() != nil {
			more, err = k.Parts[0].Eval(list.Get(i).Message())
		} else {
			more = make([][]byte, 1)
			more[0], err = appendValue(nil, list.Get(i).Interface())
		}
		tuples = append(tuples, more...)
	}
	if k.Op == OpAll {
		tuples = [][]byte{tuple.AppendBytes(nil, slices.Concat(tuples...))}
	}
	return tuples, err
}

// call replaces each tuple by the function's result for it.
func call(name string, tuples [][]byte) error {
	f, err := functions.get(name)
	for i := 0; i < len(tuples) && err == nil; i++ {
		var args []tuple.Element
		var result any
		if args, err = tuple.Split(nil, tuples[i]); err == nil {
			result, err = f(args)
		}
		if err == nil {
			tuples[i], err = appendValue(nil, result)
		}
	}
	return err
}
