package pebblekv

import (
	"bytes"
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
