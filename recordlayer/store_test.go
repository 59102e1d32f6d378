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
