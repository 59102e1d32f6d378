package protostore

import (
	"bytes"
	"fmt"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/recordlayer/expr"
)

// Record is a stored message.
type Record struct {
	// Message is of the type that the metadata has, which is a dynamic one if the
	// metadata was loaded from a Repository. Into gives any other.
	Message proto.Message
	// Key is the type's number and then the primary key.
	Key []byte
}

// Into copies the message into another Go type of the same message.
func (r *Record) Into(dst proto.Message) error {
	if from, to := proto.MessageName(r.Message), proto.MessageName(dst); from != to {
		return fmt.Errorf("protostore: the record is a %s, not a %s", from, to)
	}
	data, err := proto.Marshal(r.Message)
	if err != nil {
		return err
	}
	return proto.Unmarshal(data, dst)
}

// indexable is a message as the record layer sees it. It remembers the last key
// expression that was evaluated on it, whose tuples are asked for one by one.
type indexable struct {
	message protoreflect.Message
	key     []byte

	evaluated *keyExpression
	tuples    [][]byte
	err       error
}

func (r *Record) indexed() recordlayer.Indexed {
	return recordlayer.Indexed{Record: &indexable{message: r.Message.ProtoReflect(), key: r.Key}, PrimaryKey: r.Key}
}

// AppendField implements recordlayer.Record, for the maintainers that users register.
func (r *indexable) AppendField(dst []byte, number int) ([]byte, error) {
	d := r.message.Descriptor()
	f := d.Fields().ByNumber(protoreflect.FieldNumber(number))
	if f == nil {
		return nil, invalid("%s has no field %d", d.FullName(), number)
	}
	key := expr.Field(string(f.Name()))
	if err := key.Check(d); err != nil {
		return nil, err
	}
	return (&keyExpression{key, 1}).Append(dst, r, 0)
}

// keyExpression is an expr.Key as a recordlayer.KeyExpression.
type keyExpression struct {
	key     expr.Key
	columns int
}

func (e *keyExpression) evaluate(record recordlayer.Record) *indexable {
	r := record.(*indexable)
	if r.evaluated != e {
		r.evaluated = e
		r.tuples, r.err = e.key.Eval(r.message)
	}
	return r
}

func (e *keyExpression) Columns() int { return e.columns }

// Count leaves an error for Append to report.
func (e *keyExpression) Count(record recordlayer.Record) int {
	if r := e.evaluate(record); r.err == nil {
		return len(r.tuples)
	}
	return 1
}

func (e *keyExpression) Append(dst []byte, record recordlayer.Record, i int) ([]byte, error) {
	r := e.evaluate(record)
	if r.err != nil {
		return nil, r.err
	}
	return append(dst, r.tuples[i]...), nil
}

// storedKey yields a record's Key, whose length depends on its type.
var storedKey = recordlayer.Function(func(dst []byte, r recordlayer.Record) ([]byte, error) {
	return append(dst, r.(*indexable).key...), nil
})

// newRecord returns a message as a record of its type, and its bytes.
func (m *Metadata) newRecord(message proto.Message) (*Record, []byte, error) {
	t, prefix, err := m.Type(string(proto.MessageName(message)))
	if err != nil {
		return nil, nil, err
	}
	data, err := proto.Marshal(message)
	if err != nil {
		return nil, nil, err
	}
	// Another version of the message must be indexed as it will be read.
	if message.ProtoReflect().Descriptor() != t.Message.Descriptor() {
		message = t.Message.New().Interface()
		if err := proto.Unmarshal(data, message); err != nil {
			return nil, nil, err
		}
	}
	keys, err := t.PrimaryKey.Eval(message.ProtoReflect())
	if err != nil {
		return nil, nil, err
	}
	return &Record{message, append(prefix, keys[0]...)}, data, nil
}

// Key returns the key of the record of a type that has a primary key, given as for expr.Tuple.
func (m *Metadata) Key(typeName string, primaryKey ...any) ([]byte, error) {
	t, prefix, err := m.Type(typeName)
	if err != nil {
		return nil, err
	}
	if columns := len(t.PrimaryKey.Columns()); columns != len(primaryKey) {
		return nil, fmt.Errorf("protostore: the primary key of %s has %d columns, not %d", typeName, columns, len(primaryKey))
	}
	key, err := expr.Tuple(primaryKey...)
	return append(prefix, key...), err
}

func (m *Metadata) parse(key, data []byte) (*Record, error) {
	number, _, err := tuple.Next(key)
	if err != nil || number.Kind() != tuple.Int || number.Uint() >= uint64(len(m.def.Types)) {
		return nil, fmt.Errorf("%w: record %s is of no known type", kv.ErrCorrupt, tuple.Format(key))
	}
	message := m.def.Types[number.Int()].Message.New().Interface()
	if err := proto.Unmarshal(data, message); err != nil {
		return nil, fmt.Errorf("%w: record %s: %w", kv.ErrCorrupt, tuple.Format(key), err)
	}
	return &Record{message, bytes.Clone(key)}, nil
}
