package pebblekv

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sqld/sqld/kv"
)

func TestRepeatedScansEarnPages(t *testing.T) {
	s := openStore(t, vfs.NewMem())
	s.setRows(0, 20_000, []byte("old"))
	txn := s.Begin(kv.RepeatableRead)
	defer txn.Rollback()
	before, err := txn.Snapshot()
	s.ok(err)
	for range 10 {
		it := before.Scan(tableRange, kv.ScanOptions{NoCache: true})
		for it.Next() {
		}
		it.Close()
	}
	if size := s.engine.pages.Size(); size != 0 {
		t.Fatalf("scans with NoCache left %d bytes of pages", size)
	}
	for range 10 {
		s.read(before, tableRange, false)
	}
	p := s.engine.pages.After(rowKey(10_000))
	if p == nil || !p.Holds(rowKey(10_000)) {
		t.Fatal("ten scans left no page of the middle row")
	}
	if s.setRows(10_000, 10_001, []byte("new")); !p.Dropped() {
		t.Fatal("a write left its page in the cache")
	}
	s.update(func(txn *kv.Txn) error {
		after, err := txn.Snapshot()
		for range 10 {
			for snapshot, want := range map[kv.Snapshot]string{before: "old", after: "new"} {
				if rows := s.read(snapshot, tableRange, false); len(rows) != 20_000 || rows[string(rowKey(10_000))] != want {
					t.Fatalf("%d rows, and %q in place of %q", len(rows), rows[string(rowKey(10_000))], want)
				}
			}
		}
		return err
	})
}

// Pages are made while commits pass. None may outlive a write to its range.
func TestPagesFollowConcurrentCommits(t *testing.T) {
	const rows, rounds = 40, 1500
	s := openStore(t, vfs.NewMem(), paging(4), func(c *config) { c.ingestSize, c.runSize = 600, 200 })
	s.setRows(0, rows, []byte("0"))
	// floor has, for each row, the round that last wrote it and was acknowledged.
	var floor [rows]atomic.Int64
	var done atomic.Bool
	var readers sync.WaitGroup
	for seed := range uint64(3) {
		readers.Go(func() {
			for rng := rand.New(rand.NewPCG(seed, 0)); !done.Load() && !t.Failed(); {
				i := rng.IntN(rows)
				least := floor[i].Load()
				txn := s.Begin(kv.ReadCommitted)
				snapshot, _ := txn.Snapshot()
				value, _, err := snapshot.Get(rowKey(i), nil)
				it := snapshot.Scan(kv.Range{Begin: rowKey(i), End: rowKey(i + 1)}, kv.ScanOptions{Reverse: i%2 == 0})
				var round int64
				if _, _ = fmt.Sscan(string(value), &round); err != nil || round < least || !it.Next() || !bytes.Equal(it.Value(), value) {
					t.Errorf("row %d after round %d: read %q and scanned %q (%v)", i, least, value, it.Value(), err)
				}
				txn.Rollback()
			}
		})
	}
	rng := rand.New(rand.NewPCG(9, 9))
	for round := range int64(rounds) {
		from := rng.IntN(rows)
		to := from + 1
		if round%100 == 0 {
			from, to = 0, rows
		}
		s.setRows(from, to, fmt.Appendf(nil, "%-10d", round))
		for i := from; i < to; i++ {
			floor[i].Store(round)
		}
	}
	done.Store(true)
	readers.Wait()
}

func TestBatchesFromPages(t *testing.T) {
	const rows = 300
	s := openStore(t, vfs.NewMem(), paging(16), func(c *config) { c.pageCacheSize = 1 << 20 })
	s.setRows(0, rows, []byte("old"))
	snapshot := func(level kv.Isolation) kv.Snapshot {
		txn := s.Begin(level)
		t.Cleanup(txn.Rollback)
		snapshot, err := txn.Snapshot()
		s.ok(err)
		return snapshot
	}
	// check reads, backward and twice, the rows and some keys beyond them.
	check := func(snapshot kv.Snapshot, changed map[int]string) {
		t.Helper()
		var batch kv.Lookups
		for i := rows + 9; i >= 0; i-- {
			batch.Add(rowKey(i))
		}
		for range 2 {
			s.ok(snapshot.GetBatch(&batch))
			for i := range rows + 10 {
				want, ok := changed[i]
				if !ok && i < rows {
					want = "old"
				}
				if value, found := batch.Value(rows + 9 - i); string(value) != want || found != (want != "") {
					t.Fatalf("row %d is %q, %v, want %q", i, value, found, want)
				}
			}
		}
	}
	before := snapshot(kv.RepeatableRead)
	check(before, nil)
	s.setRows(100, 101, []byte("new"))
	writer := snapshot(kv.Serializable)
	check(snapshot(kv.RepeatableRead), map[int]string{100: "new"})
	check(before, nil)
	s.ok(errors.Join(writer.Txn().Set(rowKey(7), []byte("own")), writer.Txn().Clear(rowKey(8))))
	check(writer.WithWrites(), map[int]string{7: "own", 8: "", 100: "new"})
	s.setRows(200, 201, []byte("new"))
	if _, err := writer.Txn().Commit(); !errors.Is(err, kv.ErrConflict) {
		t.Fatalf("the commit after a write to what was read: %v", err)
	}
}
