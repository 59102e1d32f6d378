package protostore

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"google.golang.org/protobuf/reflect/protoreflect"
)

// ErrUnsafeEvolution means that a schema would misread, or misindex, the records of an earlier one.
var ErrUnsafeEvolution = errors.New("protostore: unsafe evolution")

func unsafe(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrUnsafeEvolution, fmt.Sprintf(format, args...))
}

// Evolve returns the next version of the metadata. A schema may add types,
// optional fields and indexes, and remove indexes; any other change fails with
// ErrUnsafeEvolution. To change an index, give it a new name.
func (m *Metadata) Evolve(s Schema) (*Metadata, error) {
	next := &Metadata{def: definition{m.def.Number + 1, slices.Clone(m.def.Types), slices.Clone(m.def.Indexes)}}
	if err := cmp.Or(next.declareTypes(s.Types), next.declareIndexes(s.Indexes)); err != nil {
		return nil, err
	}
	if err := next.compile(); err != nil {
		return nil, err
	}
	return next, nil
}

func (m *Metadata) declareTypes(declared []Type) error {
	seen := map[string]bool{}
	for _, t := range declared {
		if t.Message == nil {
			return invalid("a record type has no message")
		}
		name := string(t.Message.Descriptor().FullName())
		if seen[name] {
			return invalid("record type %s is declared twice", name)
		}
		seen[name] = true
		number := m.typeNumber(name)
		if number < 0 {
			m.def.Types = append(m.def.Types, typeDefinition{t, name})
			continue
		}
		old := &m.def.Types[number]
		if !old.PrimaryKey.Equal(t.PrimaryKey) {
			return unsafe("the primary key of %s has changed", name)
		}
		if err := checkFields(old.Message.Descriptor(), t.Message.Descriptor(), map[protoreflect.FullName]bool{}); err != nil {
			return err
		}
		old.Type = t
	}
	for _, t := range m.def.Types {
		if !seen[t.Name] {
			return unsafe("record type %s is gone", t.Name)
		}
	}
	return nil
}

// checkFields makes sure that every message of one type reads the same under another.
func checkFields(old, new protoreflect.MessageDescriptor, checked map[protoreflect.FullName]bool) error {
	if checked[old.FullName()] {
		return nil
	}
	checked[old.FullName()] = true
	for i := range old.Fields().Len() {
		was := old.Fields().Get(i)
		is := new.Fields().ByNumber(was.Number())
		if is == nil {
			return unsafe("field %s is gone; deprecate it instead", was.FullName())
		}
		if before, after := describeField(was), describeField(is); before != after {
			return unsafe("field %d of %s was %s, and is %s", was.Number(), old.FullName(), before, after)
		}
		if was.Message() != nil {
			if err := checkFields(was.Message(), is.Message(), checked); err != nil {
				return err
			}
		}
	}
	for i := range new.RequiredNumbers().Len() {
		if number := new.RequiredNumbers().Get(i); !old.RequiredNumbers().Has(number) {
			return unsafe("new field %s is required", new.Fields().ByNumber(number).FullName())
		}
	}
	return nil
}

// describeField returns all that decides how a field is read and indexed.
func describeField(f protoreflect.FieldDescriptor) string {
	text := fmt.Sprintf("%s %s %s", f.Cardinality(), f.Kind(), f.Name())
	if f.Message() != nil {
		text += " of " + string(f.Message().FullName())
	}
	if o := f.ContainingOneof(); o != nil && !o.IsSynthetic() {
		text += " in " + string(o.Name())
	}
	if f.HasPresence() {
		text += " with presence"
	}
	return text
}

func (m *Metadata) declareIndexes(declared []Index) error {
	seen := map[string]bool{}
	for _, x := range declared {
		switch old := m.index(x.Name); {
		case x.Name == "" || seen[x.Name]:
			return invalid("index name %q is empty or used twice", x.Name)
		case old == nil:
			m.def.Indexes = append(m.def.Indexes, indexDefinition{Index: x, Added: m.def.Number})
		case !old.equal(x):
			return unsafe("index %s has changed", x.Name)
		}
		seen[x.Name] = true
	}
	for i := range m.def.Indexes {
		if x := &m.def.Indexes[i]; x.Removed == 0 && !seen[x.Name] {
			x.Removed = m.def.Number
		}
	}
	return nil
}

func (x Index) equal(y Index) bool {
	return x.Type == y.Type && x.Unique == y.Unique && x.Tokenizer == y.Tokenizer &&
		slices.Equal(x.On, y.On) && x.Key.Equal(y.Key) && x.Filter.Equal(y.Filter)
}
