package recordlayer_test

import (
	"bytes"
	"context"
	"testing"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/sqld/sqld/internal/teststore"
	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
)

// item is a record whose fields 1 to 3 are id, group and name. Group 0 is null.
type item struct {
	id, group int64
	name      string
}

func (r item) AppendField(dst []byte, number int) ([]byte, error) {
	switch {
	case number == 1:
		return tuple.AppendInt(dst, r.id), nil
	case number == 3:
		return tuple.AppendString(dst, r.name), nil
	case r.group == 0:
		return tuple.AppendNull(dst), nil
	}
	return tuple.AppendInt(dst, r.group), nil
}

// message returns the record's bytes, with some padding.
func (r item) message(padding int) []byte {
	b := protowire.AppendVarint(protowire.AppendTag(nil, 1, protowire.VarintType), uint64(r.id))
	b = protowire.AppendVarint(protowire.AppendTag(b, 2, protowire.VarintType), uint64(r.group))
	b = protowire.AppendString(protowire.AppendTag(b, 3, protowire.BytesType), r.name)
	return protowire.AppendBytes(protowire.AppendTag(b, 4, protowire.BytesType), bytes.Repeat([]byte{byte(r.id)}, padding))
}

func (r item) stored() recordlayer.Indexed {
	return recordlayer.Indexed{Record: r, PrimaryKey: key(r.id)}
}

func key(id int64) []byte { return tuple.AppendInt(nil, id) }

var (
	store   = recordlayer.NewStore(tuple.AppendString(nil, "{test}"))
	byGroup = &recordlayer.Index{ID: 2, Unique: true, Key: recordlayer.Ordered(recordlayer.Field(2), recordlayer.Order{NullsLast: true})}
	byName  = &recordlayer.Index{
		ID:     3,
		Key:    recordlayer.KeyWithValue(recordlayer.Ordered(recordlayer.Field(3), recordlayer.Order{Descending: true}), recordlayer.Field(2)),
		Filter: func(r recordlayer.Record) (bool, error) { return r.(item).name != "b", nil },
	}
	items = &recordlayer.RecordType{ID: 1, PrimaryKey: recordlayer.Field(1), Indexes: []*recordlayer.Index{byGroup, byName}, Split: true}
)

type fataler interface {
	Helper()
	Fatal(...any)
}

func check(t fataler, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openDB(t *testing.T) *kv.DB {
	return teststore.Open(t)
}

func newWriter(t fataler, txn *kv.Txn) *recordlayer.Writer {
	w, err := recordlayer.NewWriter(items)
	check(t, err)
	w.Bind(context.Background(), store, txn)
	return w
}

func latest(t fataler, txn *kv.Txn) kv.Snapshot {
	snap, err := txn.Latest()
	check(t, err)
	return snap
}

func commit(t fataler, txn *kv.Txn) {
	t.Helper()
	_, err := txn.Commit()
	check(t, err)
}

func insert(t fataler, w *recordlayer.Writer, r item) {
	t.Helper()
	_, err := w.Insert(r, r.message(0))
	check(t, err)
}

func parseItem(message []byte) item {
	id, n := protowire.ConsumeVarint(message[1:])
	message = message[1+n:]
	group, n := protowire.ConsumeVarint(message[1:])
	name, _ := protowire.ConsumeString(message[1+n+1:])
	return item{int64(id), int64(group), name}
}
