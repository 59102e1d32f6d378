package protostore

import (
	"cmp"
	"fmt"
	"slices"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/recordlayer/expr"
)

// Schema declares the record types and the indexes of a store.
type Schema struct {
	Types   []Type
	Indexes []Index
}

// Type declares a record type. Its name is its message's full name.
type Type struct {
	Message    protoreflect.MessageType `json:"-"`
	PrimaryKey expr.Key
}

// Index declares an index.
type Index struct {
	Name string
	// Type is one of the index types of package recordlayer, or a registered one.
	// It is recordlayer.ValueIndex if empty.
	Type string `json:",omitzero"`
	// On names the record types that are indexed.
	On     []string
	Key    expr.Key
	Filter expr.Filter `json:",omitzero"`
	Unique bool        `json:",omitzero"`
	// Tokenizer names that of a text index. It is expr.Words if empty.
	Tokenizer string `json:",omitzero"`
}

// Metadata is a version of a schema. It is immutable, and serves any number of stores.
type Metadata struct {
	def     definition
	records *recordlayer.RecordType
}

// definition is the part of Metadata that is stored.
type definition struct {
	Number uint64
	// A type's number is its place in Types, and an index's storage id follows
	// from its place in Indexes. Neither list ever loses an entry.
	Types   []typeDefinition
	Indexes []indexDefinition
}

type typeDefinition struct {
	Type
	Name string
}

type indexDefinition struct {
	Index
	// Added and Removed are versions of the metadata. Removed is 0 for a live index.
	Added, Removed uint64
	compiled       *recordlayer.Index
}

const recordStorage recordlayer.StorageID = 1

func indexStorage(place int) recordlayer.StorageID { return recordStorage + 1 + uint64(place) }

// NewMetadata returns the first version of a schema.
func NewMetadata(s Schema) (*Metadata, error) { return new(Metadata).Evolve(s) }

// Version counts the versions from 1.
func (m *Metadata) Version() uint64 { return m.def.Number }

// Schema returns what the metadata declares.
func (m *Metadata) Schema() (s Schema) {
	for _, t := range m.def.Types {
		s.Types = append(s.Types, t.Type)
	}
	for _, x := range m.def.Indexes {
		if x.Removed == 0 {
			s.Indexes = append(s.Indexes, x.Index)
		}
	}
	return s
}

// Type returns the record type of a name, and the tuple that begins the keys of
// its records. Their primary keys follow it.
func (m *Metadata) Type(name string) (_ Type, prefix []byte, err error) {
	number := m.typeNumber(name)
	if number < 0 {
		return Type{}, nil, invalid("there is no record type %s", name)
	}
	return m.def.Types[number].Type, tuple.AppendInt(nil, int64(number)), nil
}

func (m *Metadata) typeNumber(name string) int {
	return slices.IndexFunc(m.def.Types, func(t typeDefinition) bool { return t.Name == name })
}

func (m *Metadata) index(name string) *indexDefinition {
	for i := range m.def.Indexes {
		if x := &m.def.Indexes[i]; x.Name == name && x.Removed == 0 {
			return x
		}
	}
	return nil
}

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", recordlayer.ErrInvalidMetadata, fmt.Sprintf(format, args...))
}

// compile checks the definition, and describes it to the record layer.
func (m *Metadata) compile() error {
	if len(m.def.Types) == 0 {
		return invalid("a schema needs a record type")
	}
	for _, t := range m.def.Types {
		if err := t.PrimaryKey.Check(t.Message.Descriptor()); err != nil {
			return fmt.Errorf("primary key of %s: %w", t.Name, err)
		}
		if t.PrimaryKey.FansOut() {
			return invalid("the primary key of %s fans out", t.Name)
		}
	}
	m.records = &recordlayer.RecordType{ID: recordStorage, PrimaryKey: storedKey, Split: true, Versioned: true}
	for i := range m.def.Indexes {
		x := &m.def.Indexes[i]
		if x.Removed != 0 {
			continue
		}
		var err error
		if x.compiled, err = m.compileIndex(x.Index, indexStorage(i)); err != nil {
			return fmt.Errorf("index %s: %w", x.Name, err)
		}
		m.records.Indexes = append(m.records.Indexes, x.compiled)
	}
	_, err := recordlayer.NewWriter(m.records)
	return err
}

func (m *Metadata) compileIndex(x Index, id recordlayer.StorageID) (*recordlayer.Index, error) {
	key := x.Key
	if x.Type == recordlayer.VersionIndex {
		if key.Op != expr.OpConcat {
			key = expr.Concat(key)
		}
		last := len(key.Parts) - 1
		if last < 0 || key.Parts[last].Op != expr.OpVersion {
			return nil, invalid("its key must end with the version")
		}
		key = expr.Concat(key.Parts[:last]...)
	}
	if len(x.On) == 0 {
		return nil, invalid("it is on no record type")
	}
	for _, name := range x.On {
		t, _, err := m.Type(name)
		if err != nil {
			return nil, err
		}
		d := t.Message.Descriptor()
		if err := cmp.Or(key.Check(d), x.Filter.Check(d, expr.Args{})); err != nil {
			return nil, err
		}
	}
	compiled := &recordlayer.Index{
		ID: id, Type: x.Type, Unique: x.Unique,
		Key: recordlayer.GroupBy(&keyExpression{key, len(key.Columns())}, key.Leading()),
		Filter: func(r recordlayer.Record) (bool, error) {
			message := r.(*indexable).message
			if !slices.Contains(x.On, string(message.Descriptor().FullName())) {
				return false, nil
			}
			return x.Filter.Eval(message, nil)
		},
	}
	var err error
	if x.Type == recordlayer.TextIndex {
		compiled.Tokenizer, err = expr.Tokenizer(cmp.Or(x.Tokenizer, expr.Words))
	}
	return compiled, err
}
