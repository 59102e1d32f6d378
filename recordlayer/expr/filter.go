package expr

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/sqld/sqld/kv/tuple"
)

// FilterOp is the kind of a Filter.
type FilterOp string

// The kinds of filters. Each is made by the function or method of its name.
const (
	OpAnd       FilterOp = ""
	OpOr        FilterOp = "or"
	OpNot       FilterOp = "not"
	OpEquals    FilterOp = "="
	OpLess      FilterOp = "<"
	OpAtMost    FilterOp = "<="
	OpGreater   FilterOp = ">"
	OpAtLeast   FilterOp = ">="
	OpIsNull    FilterOp = "is null"
	OpHasAll    FilterOp = "has all"
	OpHasAny    FilterOp = "has any"
	OpHasPrefix FilterOp = "has prefix"
	OpHasPhrase FilterOp = "has phrase"
	OpHasNear   FilterOp = "has near"
	OpSatisfies FilterOp = "satisfies"
)

// Filter is true or false of a message. A test of a key is true if it is of any
// of the key's tuples. The zero Filter is true.
type Filter struct {
	Op FilterOp `json:",omitzero"`
	// Terms are what And, Or and Not combine.
	Terms []Filter `json:",omitzero"`

	Key      Key       `json:",omitzero"`
	Operands []Operand `json:",omitzero"`
	// Name is that of a tokenizer or a predicate.
	Name string `json:",omitzero"`
}

// And is true if all of its terms are.
func And(terms ...Filter) Filter { return Filter{Terms: terms} }

// Or is true if any of its terms is.
func Or(terms ...Filter) Filter { return Filter{Op: OpOr, Terms: terms} }

// Not is true if its term is not, also where a null is the reason.
func Not(term Filter) Filter { return Filter{Op: OpNot, Terms: []Filter{term}} }

func (k Key) test(op FilterOp, name string, values ...any) Filter {
	return Filter{Op: op, Key: k, Name: name, Operands: operands(values...)}
}

// Equals compares a key of one column with a Param, or a value that Tuple takes.
func (k Key) Equals(v any) Filter { return k.test(OpEquals, "", v) }

// Less is like Equals.
func (k Key) Less(v any) Filter { return k.test(OpLess, "", v) }

// AtMost is like Equals.
func (k Key) AtMost(v any) Filter { return k.test(OpAtMost, "", v) }

// Greater is like Equals.
func (k Key) Greater(v any) Filter { return k.test(OpGreater, "", v) }

// AtLeast is like Equals.
func (k Key) AtLeast(v any) Filter { return k.test(OpAtLeast, "", v) }

// In is true if the key Equals any of the values.
func (k Key) In(values ...any) Filter {
	f := Or()
	for _, v := range values {
		f.Terms = append(f.Terms, k.Equals(v))
	}
	return f
}

// IsNull is true if a key of one column is null.
func (k Key) IsNull() Filter { return k.test(OpIsNull, "") }

// Satisfies applies a registered predicate.
func (k Key) Satisfies(predicate string, values ...any) Filter {
	return k.test(OpSatisfies, predicate, values...)
}

// Conjuncts returns the filters that must all be true for f to be.
func (f Filter) Conjuncts() (terms []Filter) {
	if f.Op != OpAnd {
		return []Filter{f}
	}
	for _, term := range f.Terms {
		terms = append(terms, term.Conjuncts()...)
	}
	return terms
}

// Equal reports whether two filters are written alike.
func (f Filter) Equal(other Filter) bool {
	return f.Op == other.Op && f.Name == other.Name && f.Key.Equal(other.Key) &&
		slices.EqualFunc(f.Terms, other.Terms, Filter.Equal) && slices.EqualFunc(f.Operands, other.Operands, Operand.equal)
}

func (f Filter) combines() bool { return f.Op == OpAnd || f.Op == OpOr || f.Op == OpNot }

func (f Filter) String() string {
	var parts []string
	for _, term := range f.Terms {
		parts = append(parts, term.String())
	}
	if f.combines() {
		return cmp.Or(string(f.Op), "and") + "(" + strings.Join(parts, ", ") + ")"
	}
	parts = append(parts, f.Key.String(), string(f.Op))
	if f.Op == OpSatisfies {
		parts = append(parts, f.Name)
	}
	for _, o := range f.Operands {
		parts = append(parts, o.String())
	}
	return strings.Join(parts, " ")
}

var operandCounts = map[FilterOp]int{
	OpIsNull: 0, OpEquals: 1, OpLess: 1, OpAtMost: 1, OpGreater: 1, OpAtLeast: 1,
	OpHasAll: 1, OpHasAny: 1, OpHasPrefix: 1, OpHasPhrase: 1, OpHasNear: 2,
}

// Check tells whether f can be evaluated on messages of a type. It leaves
// parameters out of account if args is nil.
func (f Filter) Check(d protoreflect.MessageDescriptor, args Args) error {
	if f.combines() {
		if f.Op == OpNot && len(f.Terms) != 1 {
			return invalid("%s needs one term", f)
		}
		for _, term := range f.Terms {
			if err := term.Check(d, args); err != nil {
				return err
			}
		}
		return nil
	}
	if err := cmp.Or(f.Key.Check(d), f.checkShape()); err != nil {
		return err
	}
	for i, o := range f.Operands {
		if o.Param != "" && args == nil {
			continue
		}
		v, err := o.Eval(args)
		if err != nil {
			return err
		}
		if f.Op != OpSatisfies && !f.takes(d, i, v.Kind()) {
			return invalid("%s: %s is of the wrong type", f, v)
		}
	}
	return nil
}

func (f Filter) checkShape() (err error) {
	switch count, known := operandCounts[f.Op]; {
	case f.Op == OpSatisfies:
		_, err = predicates.get(f.Name)
	case !known || count != len(f.Operands) || len(f.Key.Columns()) != 1:
		err = invalid("%s is no test of one column", f)
	case f.IsText():
		_, err = tokenizers.get(f.Name)
	}
	return err
}

// takes reports whether the ith operand of a built-in test may be of a kind.
func (f Filter) takes(d protoreflect.MessageDescriptor, i int, kind tuple.Kind) bool {
	own, known := f.Key.Columns()[0].kind(d)
	switch {
	case i > 0:
		return kind == tuple.Int
	case f.IsText():
		return kind == tuple.String && (!known || own == tuple.String)
	}
	return !known || kind == own || kind == tuple.Null
}

// Eval tests a message whose type f has passed Check with.
func (f Filter) Eval(m protoreflect.Message, args Args) (bool, error) {
	if f.combines() {
		// And ends at the first false term, Or and Not at the first true one.
		for _, term := range f.Terms {
			if ok, err := term.Eval(m, args); ok != (f.Op == OpAnd) || err != nil {
				return f.Op == OpOr && err == nil, err
			}
		}
		return f.Op != OpOr, nil
	}
	values := make([]tuple.Element, len(f.Operands))
	tuples, err := f.Key.Eval(m)
	for i := 0; i < len(values) && err == nil; i++ {
		values[i], err = f.Operands[i].Eval(args)
	}
	for i := 0; i < len(tuples) && err == nil; i++ {
		var ok bool
		if ok, err = f.holds(tuples[i], values); ok {
			return true, err
		}
	}
	return false, err
}

func (f Filter) holds(key tuple.Element, values []tuple.Element) (bool, error) {
	switch {
	case f.Op == OpSatisfies:
		test, err := predicates.get(f.Name)
		if err != nil {
			return false, err
		}
		columns, err := tuple.Split(nil, key)
		if err != nil {
			return false, err
		}
		return test(columns, values)
	case f.Op == OpIsNull:
		return key.Kind() == tuple.Null, nil
	case key.Kind() == tuple.Null || values[0].Kind() == tuple.Null:
		return false, nil
	case f.IsText():
		return f.matchesText(key, values)
	}
	switch order := bytes.Compare(key, values[0]); {
	case order < 0:
		return f.Op == OpLess || f.Op == OpAtMost, nil
	case order > 0:
		return f.Op == OpGreater || f.Op == OpAtLeast, nil
	}
	return f.Op == OpEquals || f.Op == OpAtMost || f.Op == OpAtLeast, nil
}
