package pebblekv

import (
	"bytes"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sqld/sqld/kv"
)

// tablesWithin returns the numbers of the files in the last level that hold only keys of a range.
func (s *testStore) tablesWithin(r kv.Range) (numbers []uint64) {
	levels, err := s.engine.db.SSTables()
	s.ok(err)
	for _, table := range levels[len(levels)-1] {
		if r.Contains(table.Smallest.UserKey) && r.Contains(table.Largest.UserKey) {
			numbers = append(numbers, uint64(table.FileNum))
		}
	}
	return numbers
}

func TestLoadIsNotRewritten(t *testing.T) {
	s := openStore(t, vfs.NewMem(), func(c *config) { c.ingestSize, c.runSize = 64<<10, 4<<10 })
	setNeighbours := func(txn *kv.Txn) error {
		return errors.Join(txn.Set([]byte("a"), nil), txn.Set([]byte("b"), nil), txn.Set([]byte("z"), nil))
	}
	s.update(setNeighbours)
	s.update(func(txn *kv.Txn) error {
		err := setNeighbours(txn)
		for i := 0; i < 10_000 && err == nil; i++ {
			err = txn.Set(rowKey(i), bytes.Repeat([]byte{'v'}, 50))
		}
		return err
	})
	loaded := s.tablesWithin(tableRange)
	if len(loaded) < 2 {
		t.Fatalf("the last level has %d files of the load", len(loaded))
	}
	for range 4 {
		s.update(setNeighbours)
		s.ok(s.engine.db.Flush())
	}
	levels, err := s.engine.db.SSTables()
	s.ok(err)
	for _, table := range levels[0] {
		if table.Smallest.UserKey[0] < 't' && table.Largest.UserKey[0] > 't' {
			t.Errorf("a flushed file spans the load, from %q to %q", table.Smallest.UserKey, table.Largest.UserKey)
		}
	}
	if now := s.tablesWithin(tableRange); len(now) == 0 || now[0] != loaded[0] {
		t.Errorf("files %v have become %v", loaded, now)
	}
}

func TestClearedLoadIsNotRewritten(t *testing.T) {
	s := openStore(t, vfs.NewMem(), func(c *config) { c.ingestSize, c.runSize, c.History = 16<<10, 4<<10, time.Hour })
	s.update(func(txn *kv.Txn) (err error) {
		for i := 0; i < 10_000 && err == nil; i++ {
			err = txn.Set(rowKey(i), rowKey(i))
		}
		return err
	})
	loaded := s.tablesWithin(tableRange)
	s.update(func(txn *kv.Txn) error { return txn.ClearRange(tableRange) })
	for range 6 {
		s.update(func(txn *kv.Txn) error { return errors.Join(txn.Set([]byte("a"), nil), txn.Set([]byte("z"), nil)) })
		s.ok(s.engine.db.Flush())
		for s.engine.db.Metrics().Compact.NumInProgress > 0 {
			time.Sleep(time.Millisecond)
		}
	}
	if now := s.tablesWithin(tableRange); len(loaded) < 2 || !slices.Equal(now, loaded) {
		t.Errorf("files %v have become %v", loaded, now)
	}
}
