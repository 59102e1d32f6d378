package kv_test

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/pebblekv"
)

func TestForksReadEveryKeyOfASplitRangeOnce(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	keysOf := func(s kv.Snapshot, r kv.Range) (keys [][]byte) {
		it := s.Scan(r, kv.ScanOptions{})
		defer it.Close()
		for it.Next() {
			keys = append(keys, bytes.Clone(it.Key()))
		}
		must(it.Err())
		return keys
	}
	db, err := pebblekv.OpenMemory(pebblekv.Options{})
	must(err)
	defer db.Close()
	random := rand.New(rand.NewPCG(3, 0))
	fill := func() {
		txn := db.Begin(kv.ReadCommitted)
		for range 2000 {
			key := []byte{1}
			for range random.IntN(12) {
				key = append(key, []byte{0, 1, 0xFF, byte(random.Uint32())}[random.IntN(4)])
			}
			must(txn.Set(key, nil))
		}
		_, err := txn.Commit()
		must(err)
	}
	fill()
	txn := db.Begin(kv.ReadCommitted)
	defer txn.Rollback()
	snapshot, err := txn.Snapshot()
	must(err)
	fill()
	fork, ok := snapshot.Fork()
	if !ok {
		t.Fatal("a snapshot without writes was not forked")
	}
	defer fork.Txn().Rollback()

	for _, parts := range []int{1, 16, 100000} {
		r := kv.Range{Begin: []byte{1, 0, 1}}
		var got [][]byte
		count := 0
		for splitter := snapshot.Split(r, parts); ; count++ {
			part, ok, err := splitter.Next()
			if must(err); !ok {
				break
			}
			got = append(got, keysOf(fork, part)...)
		}
		if want := keysOf(snapshot, r); !slices.EqualFunc(got, want, bytes.Equal) || count < min(parts, 8) {
			t.Errorf("%d parts of %d asked for hold %d keys, want %d", count, parts, len(got), len(want))
		}
	}

	must(txn.Set([]byte{2}, nil))
	if _, ok := snapshot.WithWrites().Fork(); ok {
		t.Error("a snapshot with writes was forked")
	}
}
