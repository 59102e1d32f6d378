package protostore_test

import (
	"bytes"
	"cmp"
	"errors"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/sqld/sqld/internal/teststore"
	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/recordlayer/expr"
	"github.com/sqld/sqld/recordlayer/internal/shop"
	"github.com/sqld/sqld/recordlayer/protostore"
)

var (
	messages        = shop.Parse(shop.File)
	id, price, city = expr.Field("id"), expr.Field("price"), expr.Field("city")
	both            = []string{shop.Item, shop.Offer}
	sales           = protostore.Index{Name: "sales", Type: recordlayer.SumIndex, On: both, Key: price.GroupBy(city)}
	prices          = protostore.Index{Name: "prices", On: both, Key: expr.KeyWithValue(price, city), Unique: true, Filter: price.Greater(0)}
)

func schema(m shop.Types, indexes ...protostore.Index) protostore.Schema {
	return protostore.Schema{Indexes: indexes, Types: []protostore.Type{
		{Message: m.Item, PrimaryKey: id}, {Message: m.Offer, PrimaryKey: expr.Concat(city, id)},
	}}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func expect(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got %v, want %v", err, want)
	}
}

type fixture struct {
	*testing.T
	db *kv.DB
	protostore.Config
}

func newFixture(t *testing.T, indexes ...protostore.Index) *fixture {
	db := teststore.Open(t)
	return &fixture{t, db, protostore.Config{Prefix: tuple.AppendInt(nil, 1), Metadata: must(protostore.NewMetadata(schema(messages, indexes...)))}}
}

func (f *fixture) do(work func(*protostore.Store) error) (kv.Version, error) {
	return f.db.Transact(f.Context(), func(txn *kv.Txn) error {
		s, err := protostore.Open(f.Context(), txn, f.Config)
		if err != nil {
			return err
		}
		return work(s)
	})
}

func (f *fixture) save(t protoreflect.MessageType, format string, args ...any) (kv.Version, error) {
	return f.do(func(s *protostore.Store) error { return s.Save(shop.New(t, format, args...)) })
}

func (f *fixture) reader() *protostore.Reader {
	txn := f.db.Begin(kv.ReadCommitted)
	f.Cleanup(txn.Rollback)
	return must(protostore.Read(must(txn.Snapshot()), f.Config))
}

func (f *fixture) evolve(indexes ...protostore.Index) {
	f.Metadata = must(f.Metadata.Evolve(schema(messages, indexes...)))
}

func (f *fixture) expectSales(want int64) {
	f.Helper()
	if got := must(must(f.reader().Index("sales")).Total("Oslo")); got != want {
		f.Errorf("sales = %d, want %d", got, want)
	}
}

func TestIndexesSpanTypes(t *testing.T) {
	f := newFixture(t, sales, prices)
	must(f.save(messages.Item, `id: 1 price: 5 city: "Oslo"`))
	must(f.save(messages.Offer, `id: 1 price: 7 city: "Oslo"`))
	version := must(f.save(messages.Item, `id: 1 price: 10 city: "Oslo"`))
	f.expectSales(17)
	r := f.reader()
	if got := must(r.Version(must(r.Load(shop.Item, 1)))); got != version {
		t.Errorf("version = %d, want %d", got, version)
	}
	_, err := f.save(messages.Item, `id: 2 price: 7`)
	if d, ok := errors.AsType[*recordlayer.DuplicateError](err); !ok || !bytes.Equal(d.PrimaryKey, must(f.Metadata.Key(shop.Offer, "Oslo", 1))) {
		t.Errorf("a second price of 7 gave %v", err)
	}
	must(f.do(func(s *protostore.Store) error {
		if !must(s.Delete(shop.Offer, "Oslo", 1)) || must(s.Delete(shop.Offer, "Oslo", 1)) {
			t.Error("Delete is wrong about whether there was a record")
		}
		return s.SetApplicationVersion(4)
	}))
	if f.expectSales(10); f.reader().ApplicationVersion() != 4 {
		t.Error("the application's version is lost")
	}
}

func TestNewIndexesAreBuiltAtOnceOrOnline(t *testing.T) {
	for _, records := range []int64{3, 500} {
		f := newFixture(t)
		must(f.do(func(s *protostore.Store) (err error) {
			for n := range records {
				err = cmp.Or(err, s.Save(shop.New(messages.Item, `id: %d price: 1 city: "Oslo"`, n)))
			}
			return err
		}))
		old, late := f.Config, f.db.Begin(kv.ReadCommitted)
		expect(t, must(protostore.Open(t.Context(), late, old)).Save(shop.New(messages.Item, `id: -1 price: 1 city: "Oslo"`)), nil)

		f.evolve(sales, prices)
		_, err := f.reader().Index("sales")
		expect(t, err, protostore.ErrIndexNotReadable)
		must(f.save(messages.Item, `id: 0 price: 101 city: "Oslo"`))
		_, err = late.Commit()
		expect(t, err, kv.ErrConflict)
		if state := must(f.reader().IndexState("sales")); (state == recordlayer.Readable) != (records == 3) {
			t.Errorf("with %d records the index has state %d", records, state)
		}
		if _, ok := errors.AsType[*recordlayer.DuplicateError](protostore.BuildIndexes(t.Context(), f.db, f.Config)); !ok {
			t.Error("a unique index was built over duplicates")
		}
		f.expectSales(records + 100)

		f.evolve(sales)
		must(f.do(func(s *protostore.Store) error { return s.DisableIndex("sales") }))
		_, err = f.reader().Index("sales")
		expect(t, err, protostore.ErrIndexNotReadable)
		must(f.do(func(s *protostore.Store) error { return s.RebuildIndex("sales") }))
		expect(t, protostore.BuildIndexes(t.Context(), f.db, f.Config), nil)
		f.expectSales(records + 100)
		f.Config = old
		_, err = f.save(messages.Item, `id: 1`)
		expect(t, err, protostore.ErrStaleMetadata)
	}
}

func TestUnsafeEvolution(t *testing.T) {
	edited := func(old, new string) protostore.Schema {
		return schema(shop.Parse(strings.Replace(shop.File, old, new, 1)), sales)
	}
	const tags = `field { number: 4 name: "tags" type: TYPE_STRING label: LABEL_REPEATED }`
	m := must(protostore.NewMetadata(schema(messages, sales)))
	rekeyed, changed := schema(messages, sales), sales
	rekeyed.Types[0].PrimaryKey, changed.Key = price, id.GroupBy(city)
	for name, s := range map[string]protostore.Schema{
		"removed field":  edited(tags, ""),
		"renamed field":  edited(`"tags"`, `"labels"`),
		"nested kind":    edited("TYPE_DOUBLE", "TYPE_FLOAT"),
		"cardinality":    edited("LABEL_REPEATED", "LABEL_OPTIONAL"),
		"required field": edited(tags, tags+`field { number: 9 name: "x" type: TYPE_BOOL label: LABEL_REQUIRED }`),
		"removed type":   {Types: schema(messages).Types[:1]},
		"primary key":    rekeyed,
		"changed index":  schema(messages, changed),
	} {
		if _, err := m.Evolve(s); !errors.Is(err, protostore.ErrUnsafeEvolution) {
			t.Errorf("%s: %v", name, err)
		}
	}
	_, err := m.Evolve(edited(tags, tags+`field { number: 9 name: "x" type: TYPE_BOOL label: LABEL_OPTIONAL }`))
	expect(t, err, nil)
}

func TestRepository(t *testing.T) {
	f, prefix := newFixture(t), tuple.AppendInt(nil, 2)
	for _, step := range []struct {
		indexes []protostore.Index
		version uint64
	}{{nil, 1}, {[]protostore.Index{sales, prices}, 2}, {[]protostore.Index{prices, sales}, 2}} {
		must(f.db.Transact(t.Context(), func(txn *kv.Txn) error {
			if m := must(protostore.NewRepository(prefix).Save(txn, schema(messages, step.indexes...))); m.Version() != step.version {
				t.Errorf("version = %d, want %d", m.Version(), step.version)
			}
			return nil
		}))
	}
	txn, repository := f.db.Begin(kv.ReadCommitted), protostore.NewRepository(prefix)
	defer txn.Rollback()
	f.Metadata = must(repository.Load(must(txn.Snapshot())))
	if must(repository.Load(must(txn.Snapshot()))) != f.Metadata {
		t.Error("the metadata is not cached")
	}
	const text = `id: 1 price: 3 city: "Oslo" parts { w: 2 }`
	must(f.save(messages.Item, text))
	f.expectSales(3)
	got := messages.Item.New().Interface()
	if expect(t, must(f.reader().Load(shop.Item, 1)).Into(got), nil); !proto.Equal(got, shop.New(messages.Item, text)) {
		t.Errorf("loaded %v", got)
	}
}

func TestSerializers(t *testing.T) {
	f, secret := newFixture(t), strings.Repeat("confidential ", 20000)
	chain := []protostore.Serializer{protostore.Compression(), must(protostore.Encryption(make([]byte, 32)))}
	for n := range 3 {
		f.Serializers = chain[:n]
		must(f.save(messages.Item, `id: %d text: %q`, n, secret))
	}
	for n := range 3 {
		if got := must(f.reader().Load(shop.Item, n)); !proto.Equal(got.Message, shop.New(messages.Item, `id: %d text: %q`, n, secret)) {
			t.Errorf("record %d has changed", n)
		}
	}
	c := f.reader().Scan(recordlayer.Only(must(f.Metadata.Key(shop.Item, 2))), recordlayer.ScanOptions{})
	if !c.Next() || len(c.Value()) > len(secret)/20 || len(c.Value()) < 30 || bytes.Contains(c.Value(), []byte("confi")) {
		t.Errorf("the stored record has %d bytes, or is in the clear", len(c.Value()))
	}
	for _, f.Serializers = range [][]protostore.Serializer{chain[:1], {chain[0], must(protostore.Encryption(make([]byte, 16)))}} {
		_, err := f.reader().Load(shop.Item, 2)
		expect(t, err, protostore.ErrSerializer)
	}
}

func TestGuardAndCachedVersion(t *testing.T) {
	f := newFixture(t)
	first := must(f.save(messages.Item, `id: 1`))
	var cache recordlayer.VersionCache
	txn := f.db.Begin(kv.RepeatableRead)
	must(cache.Snapshot(txn, time.Hour, 0))
	s := must(protostore.Open(t.Context(), txn, f.Config))
	expect(t, cmp.Or(s.Guard(shop.Item, 2), s.Save(shop.New(messages.Item, `id: 3`))), nil)
	second := must(f.save(messages.Item, `id: 2`))
	for _, atLeast := range []kv.Version{first, second} {
		r := must(protostore.Read(must(cache.Snapshot(txn, time.Hour, atLeast)), f.Config))
		if seen := must(r.Load(shop.Item, 2)) != nil; atLeast == second && !seen {
			t.Error("a cached version is older than was asked for")
		}
	}
	_, err := txn.Commit()
	expect(t, err, kv.ErrConflict)
}
