package recordlayer_test

import (
	"bytes"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
)

func TestHeader(t *testing.T) {
	txn := openDB(t).Begin(kv.ReadCommitted)
	defer txn.Rollback()
	if _, err := store.Header(latest(t, txn)); !errors.Is(err, recordlayer.ErrNoStore) {
		t.Fatalf("header of a missing store: %v", err)
	}
	want := recordlayer.Header{Metadata: 7, Application: 3}
	check(t, store.SetHeader(txn, want))
	twin := recordlayer.NewStore(key(9))
	check(t, store.Copy(t.Context(), latest(t, txn), txn, twin))
	check(t, store.Delete(txn))
	if got, err := twin.Header(latest(t, txn)); got != want || err != nil {
		t.Fatalf("header of the copy = %v, %v", got, err)
	}
	if _, err := store.Header(latest(t, txn)); !errors.Is(err, recordlayer.ErrNoStore) {
		t.Fatalf("header of a deleted store: %v", err)
	}
	check(t, txn.Set(tuple.AppendInt(key(9), 0), key(99)))
	if _, err := twin.Header(latest(t, txn)); !errors.Is(err, recordlayer.ErrFormat) {
		t.Fatalf("header of a later format: %v", err)
	}
}

func TestMetadataGetsItsVersionAtCommit(t *testing.T) {
	db, m := openDB(t), recordlayer.NewMetadataStore(key(1))
	want := map[uint64]string{1: "\x00", 2: strings.Repeat("x", 3*recordlayer.ChunkSize)}
	first, second := db.Begin(kv.Serializable), db.Begin(kv.Serializable)
	check(t, m.Put(first, 1, []byte(want[1])))
	check(t, m.Put(second, 2, []byte(want[2])))
	check(t, m.Put(second, 3, nil))
	check(t, m.Remove(second, 3))
	commit(t, second)
	version, err := first.Commit()
	check(t, err)

	txn := db.Begin(kv.ReadCommitted)
	defer txn.Rollback()
	if got, err := m.Version(latest(t, txn)); got != version || err != nil {
		t.Errorf("version = %d, %v, want %d", got, err, version)
	}
	got := map[uint64]string{}
	check(t, m.Load(latest(t, txn), func(id uint64, definition []byte) error {
		got[id] = string(definition)
		return nil
	}))
	if !maps.Equal(got, want) {
		t.Errorf("loaded definitions %v, which differ from those put", slices.Collect(maps.Keys(got)))
	}
}

func TestContinuationStaysInItsRange(t *testing.T) {
	txn := openDB(t).Begin(kv.ReadCommitted)
	defer txn.Rollback()
	w := newWriter(t, txn)
	insert(t, w, item{id: 1})
	insert(t, w, item{id: 2})
	c := recordlayer.NewCursor(items, nil)
	c.Open(store, latest(t, txn), recordlayer.Range{}, recordlayer.ScanOptions{Limit: 1})
	c.Next()
	continuation := c.Continuation()
	for name, reopen := range map[string]func(){
		"another range": func() {
			c.Open(store, latest(t, txn), recordlayer.Prefixed(key(5)), recordlayer.ScanOptions{Continuation: continuation})
		},
		"the other way": func() {
			c.Open(store, latest(t, txn), recordlayer.Range{}, recordlayer.ScanOptions{Continuation: continuation, Reverse: true})
		},
	} {
		if reopen(); c.Next() || !errors.Is(c.Err(), recordlayer.ErrBadContinuation) {
			t.Errorf("%s: %v", name, c.Err())
		}
	}
}

func TestOneOfConcurrentWritersGetsAUniqueKey(t *testing.T) {
	db := openDB(t)
	const writers, groups = 4, 50
	var won atomic.Int64
	var wg sync.WaitGroup
	for n := range int64(writers) {
		wg.Go(func() {
			for group := int64(1); group <= groups; group++ {
				txn, r := db.Begin(kv.ReadCommitted), item{id: group*writers + n, group: group}
				_, err := newWriter(t, txn).Insert(r, r.message(0))
				if err == nil {
					won.Add(1)
					_, err = txn.Commit()
				}
				if _, ok := errors.AsType[*recordlayer.DuplicateError](err); err != nil && !ok {
					t.Error(err)
				}
				txn.Rollback()
			}
		})
	}
	if wg.Wait(); won.Load() != groups {
		t.Errorf("%d inserts succeeded for %d keys", won.Load(), groups)
	}
}

func TestLockFollowsARecord(t *testing.T) {
	db := openDB(t)
	write := func(f func(*recordlayer.Writer)) {
		txn := db.Begin(kv.ReadCommitted)
		f(newWriter(t, txn))
		commit(t, txn)
	}
	write(func(w *recordlayer.Writer) {
		for id := range int64(3) {
			insert(t, w, item{id: id})
		}
	})
	txn := db.Begin(kv.ReadCommitted)
	defer txn.Rollback()
	snap, moved := latest(t, txn), item{id: 7, name: "moved"}
	write(func(w *recordlayer.Writer) {
		_, err := w.Update(item{id: 1}.stored(), moved, moved.message(recordlayer.ChunkSize))
		check(t, err)
		check(t, w.Delete(item{id: 2}.stored()))
		insert(t, w, item{id: 2})
	})
	w := newWriter(t, txn)
	for id, want := range []kv.Fate{kv.Unchanged, kv.Updated, kv.Deleted} {
		got, err := w.Lock(snap, key(int64(id)), kv.ForUpdate, kv.Wait)
		if got.Fate != want || err != nil {
			t.Fatalf("record %d has fate %d (%v), want %d", id, got.Fate, err, want)
		}
		if want == kv.Updated && (!bytes.Equal(got.PrimaryKey, key(7)) || !bytes.Equal(got.Record, moved.message(recordlayer.ChunkSize))) {
			t.Errorf("record %d was followed to %s", id, tuple.Format(got.PrimaryKey))
		}
	}
}

func TestInvalidMetadata(t *testing.T) {
	id := recordlayer.Field(1)
	for name, typ := range map[string]*recordlayer.RecordType{
		"no id":          {PrimaryKey: id},
		"no primary key": {ID: 1},
		"shared storage": {ID: 1, PrimaryKey: id, Indexes: []*recordlayer.Index{{ID: 1, Key: id}}},
		"unknown type":   {ID: 1, PrimaryKey: id, Indexes: []*recordlayer.Index{{ID: 2, Key: id, Type: "none"}}},
	} {
		if _, err := recordlayer.NewWriter(typ); !errors.Is(err, recordlayer.ErrInvalidMetadata) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// write commits what f does with a writer of a type.
func write(t *testing.T, db *kv.DB, typ *recordlayer.RecordType, f func(*recordlayer.Writer)) kv.Version {
	txn := db.Begin(kv.ReadCommitted)
	w, err := recordlayer.NewWriter(typ)
	check(t, err)
	w.Bind(t.Context(), store, txn)
	f(w)
	version, err := txn.Commit()
	check(t, err)
	return version
}

func update(t *testing.T, w *recordlayer.Writer, old, r item) {
	_, err := w.Update(old.stored(), r, r.message(0))
	check(t, err)
}

func TestAggregatesThatRemember(t *testing.T) {
	db := openDB(t)
	typ := &recordlayer.RecordType{ID: 1, PrimaryKey: recordlayer.Field(1), Indexes: []*recordlayer.Index{
		{ID: 2, Type: recordlayer.MaxEverIndex, Key: nameAndGroup},
		{ID: 3, Type: recordlayer.MinEverIndex, Key: nameAndGroup},
		{ID: 4, Type: recordlayer.CountUpdatesIndex, Key: nameAndGroup},
	}}
	write(t, db, typ, func(w *recordlayer.Writer) { insert(t, w, item{1, 5, "a"}) })
	write(t, db, typ, func(w *recordlayer.Writer) {
		update(t, w, item{1, 5, "a"}, item{1, 300, "a"})
		update(t, w, item{1, 300, "a"}, item{1, 300, "a"})
		update(t, w, item{1, 300, "a"}, item{1, 0, "a"})
		check(t, w.Delete(item{1, 0, "a"}.stored()))
	})
	txn := db.Begin(kv.ReadCommitted)
	defer txn.Rollback()
	var got []string
	for _, x := range typ.Indexes[:2] {
		eachKey(t, latest(t, txn), typ, x, func(c *recordlayer.Cursor) { got = append(got, tuple.Format(slices.Concat(c.Key(), c.Value()))) })
	}
	got = append(got, gotTotals(t, latest(t, txn), typ, typ.Indexes[2])...)
	if want := []string{`("a", 300)`, `("a", 5)`, `("a", 3)`}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestWritersOfOneCountDoNotConflict(t *testing.T) {
	db := openDB(t)
	count := &recordlayer.Index{ID: 2, Type: recordlayer.CountIndex, Key: recordlayer.Concat()}
	typ := &recordlayer.RecordType{ID: 1, PrimaryKey: recordlayer.Field(1), Indexes: []*recordlayer.Index{count}}
	var open []*kv.Txn
	for id := range int64(8) {
		txn := db.Begin([]kv.Isolation{kv.ReadCommitted, kv.RepeatableRead, kv.Serializable}[id%3])
		w, err := recordlayer.NewWriter(typ)
		check(t, err)
		w.Bind(t.Context(), store, txn)
		insert(t, w, item{id: id})
		open = append(open, txn)
	}
	for _, txn := range open {
		commit(t, txn)
	}
	txn := db.Begin(kv.ReadCommitted)
	defer txn.Rollback()
	if got := gotTotals(t, latest(t, txn), typ, count); !slices.Equal(got, []string{"(8)"}) {
		t.Errorf("count = %v", got)
	}
}

func TestFeed(t *testing.T) {
	db := openDB(t)
	x := &recordlayer.Index{ID: 2, Type: recordlayer.VersionIndex, Key: recordlayer.Field(2)}
	typ := &recordlayer.RecordType{ID: 1, PrimaryKey: recordlayer.Field(1), Indexes: []*recordlayer.Index{x}, Versioned: true}
	// expect reads group 1 after a position. A deleted record is its id, negated.
	expect := func(after []byte, wantErr error, want ...int64) (last []byte) {
		t.Helper()
		txn, feed := db.Begin(kv.ReadCommitted), recordlayer.NewFeed(typ, x)
		defer txn.Rollback()
		var got []int64
		for feed.OpenAfter(store, latest(t, txn), key(1), after, recordlayer.ScanOptions{}); feed.Next(); {
			c, err := feed.Change()
			check(t, err)
			id := tuple.Element(c.PrimaryKey).Int()
			if c.Deleted {
				id = -id
			} else if version, err := store.RecordVersion(latest(t, txn), typ, c.PrimaryKey); version != c.Version || err != nil {
				t.Errorf("record %d has version %d (%v), and is listed at %d", id, version, err, c.Version)
			}
			got, last = append(got, id), bytes.Clone(c.Position)
		}
		if !slices.Equal(got, want) || !errors.Is(feed.Err(), wantErr) {
			t.Fatalf("got %v, %v, want %v, %v", got, feed.Err(), want, wantErr)
		}
		return last
	}
	write(t, db, typ, func(w *recordlayer.Writer) { insert(t, w, item{id: 3, group: 1}) })
	write(t, db, typ, func(w *recordlayer.Writer) { insert(t, w, item{id: 1, group: 1}); insert(t, w, item{id: 2, group: 1}) })
	first := expect(nil, nil, 3, 1, 2)
	version := write(t, db, typ, func(w *recordlayer.Writer) {
		update(t, w, item{id: 1, group: 1}, item{id: 1, group: 2})
		update(t, w, item{id: 3, group: 1}, item{3, 1, "once"})
		update(t, w, item{3, 1, "once"}, item{3, 1, "twice"})
	})
	second := expect(first, nil, -1, 3)
	expect(second, nil)
	expect([]byte("x"), recordlayer.ErrBadPosition)

	check(t, store.TrimChanges(t.Context(), db, typ, x, version+1))
	expect(nil, nil, 2, 3)
	expect(first, recordlayer.ErrChangesTrimmed)

	_, err := db.Transact(t.Context(), store.Reincarnate)
	check(t, err)
	write(t, db, typ, func(w *recordlayer.Writer) { check(t, w.Delete(item{id: 2, group: 1}.stored())) })
	if third := expect(second, nil, -2); third[0] == second[0] {
		t.Errorf("position %s is of the first incarnation", tuple.Format(third))
	}
}
