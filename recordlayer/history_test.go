package recordlayer_test

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
)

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
