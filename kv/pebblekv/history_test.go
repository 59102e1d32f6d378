package pebblekv

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sqld/sqld/kv"
)

func rowKey(i int) []byte { return fmt.Appendf(nil, "t%08d", i) }

var tableRange = kv.PrefixRange([]byte("t"))

func (s *testStore) update(fn func(*kv.Txn) error) kv.Version {
	s.Helper()
	v, err := s.Transact(s.Context(), fn)
	s.ok(err)
	return v
}

// setRows writes rows from one number up to another, or deletes them if value is nil.
func (s *testStore) setRows(from, to int, value []byte) kv.Version {
	s.Helper()
	return s.update(func(txn *kv.Txn) (err error) {
		for i := from; i < to && err == nil; i++ {
			if value == nil {
				err = txn.Clear(rowKey(i))
			} else {
				err = txn.Set(rowKey(i), value)
			}
		}
		return err
	})
}

func (s *testStore) read(snapshot kv.Snapshot, r kv.Range, reverse bool) map[string]string {
	s.Helper()
	it := snapshot.Scan(r, kv.ScanOptions{Reverse: reverse})
	defer it.Close()
	pairs := map[string]string{}
	for it.Next() {
		pairs[string(it.Key())] = string(it.Value())
	}
	s.ok(it.Err())
	return pairs
}

func (s *testStore) readAt(moment time.Time) (map[string]string, error) {
	s.Helper()
	txn := s.Begin(kv.ReadCommitted)
	defer txn.Rollback()
	snapshot, err := txn.SnapshotAt(moment)
	if err != nil {
		return nil, err
	}
	return s.read(snapshot, kv.Range{}, false), nil
}

// stored counts the keys and range keys in the tree, but for the horizon.
func (s *testStore) stored() (n int) {
	it, err := s.engine.db.NewIter(&pebble.IterOptions{KeyTypes: pebble.IterKeyTypePointsAndRanges})
	s.ok(err)
	for ok := it.First(); ok; ok = it.Next() {
		n++
	}
	s.ok(it.Close())
	return n - 1
}

func (s *testStore) collect() {
	s.Helper()
	s.ok(s.engine.collect(s.Context()))
}

func TestHistoryWindow(t *testing.T) {
	fs := vfs.NewMem()
	s := openStore(t, fs, keeping(time.Hour))
	for _, value := range []string{"first", "second"} {
		s.wait(10 * time.Minute)
		s.setRows(0, 1, []byte(value))
	}
	s.wait(10 * time.Minute)
	last := s.update(func(txn *kv.Txn) error { return txn.ClearRange(tableRange) })
	check := func(minute int, want string) {
		t.Helper()
		rows, err := s.readAt(testEpoch.Add(time.Duration(minute) * time.Minute))
		got := rows[string(rowKey(0))]
		if h, ok := errors.AsType[*kv.HistoryError](err); ok {
			got = fmt.Sprint("only from ", h.Oldest.Sub(testEpoch).Round(time.Minute))
		} else {
			s.ok(err)
		}
		if got != want {
			t.Errorf("at minute %d: got %q, want %q", minute, got, want)
		}
	}
	check(-1, "only from 0s")
	check(5, "")
	check(15, "first")
	check(31, "only from 0s")

	s.wait(52 * time.Minute)
	s.collect()
	check(15, "only from 22m0s")
	check(25, "second")
	s.ok(s.Close())

	// The clock is back at its start, and a longer window brings nothing back.
	s = openStore(t, fs, keeping(24*time.Hour))
	check(15, "only from 22m0s")
	check(25, "second")
	if v := s.setRows(0, 1, []byte("third")); v <= last {
		t.Errorf("version %d came after %d", v, last)
	}
}

func TestCollectorLeavesOnlyLiveRows(t *testing.T) {
	for name, tune := range map[string]func(*config){"Default": keeping(0), "Tiny": tiny} {
		t.Run(name, func(t *testing.T) {
			s := openStore(t, vfs.NewMem(), tune)
			s.setRows(0, 1000, []byte("old"))
			txn := s.Begin(kv.RepeatableRead)
			held, err := txn.Snapshot()
			s.ok(err)
			for i := range 50 {
				s.setRows(0, 3, fmt.Append(nil, i))
			}
			s.setRows(100, 600, nil)
			s.update(func(txn *kv.Txn) error { return txn.ClearRange(kv.Range{Begin: rowKey(700), End: rowKey(800)}) })
			s.update(func(txn *kv.Txn) error { return txn.ClearRange(kv.Range{Begin: rowKey(900)}) })
			s.setRows(750, 751, []byte("new"))

			s.wait(time.Minute)
			s.collect()
			if rows := s.read(held, tableRange, false); len(rows) != 1000 || rows[string(rowKey(0))] != "old" {
				t.Fatalf("an open snapshot is left with %d rows", len(rows))
			}
			txn.Rollback()
			s.collect()
			s.collect()
			if n, want := s.stored(), 100+100+1+100; n != want {
				t.Errorf("the tree has %d keys, want %d", n, want)
			}
			if left := s.engine.tombstones.Load(); len(left.clears)+len(left.covers) > 0 {
				t.Errorf("tombstones are left: %+v", left)
			}
		})
	}
}

func TestCoverSkipsDeletedRows(t *testing.T) {
	const rows = 6000
	fs := vfs.NewMem()
	s := openStore(t, fs, keeping(time.Hour))
	full := s.setRows(0, rows, []byte("job"))
	s.setRows(1, rows/2, nil)
	s.collect()
	s.setRows(rows/2, rows-1, nil)
	s.collect()
	s.setRows(2000, 2001, []byte("again"))
	s.ok(s.Close())

	s = openStore(t, fs, keeping(time.Hour))
	if covers := s.engine.tombstones.Load().covers; len(covers) != 1 {
		t.Errorf("one run has %d covers", len(covers))
	}
	for _, reverse := range []bool{false, true} {
		c := &treeCursor{engine: s.engine, at: kv.Version(s.engine.durable.Load()), reverse: reverse}
		c.Reset(tableRange)
		var keys []string
		for key, _, ok := c.Next(); ok; key, _, ok = c.Next() {
			if keys = append(keys, string(key)); c.skipped > skipsBeforeMask {
				t.Errorf("the scan stepped over %d deleted keys", c.skipped)
			}
		}
		s.ok(c.err)
		c.Close()
		if slices.Sort(keys); fmt.Sprint(keys) != "[t00000000 t00002000 t00005999]" {
			t.Errorf("reverse %v: got %v", reverse, keys)
		}
	}
	if past, err := s.readAt(full.Time()); len(past) != rows {
		t.Errorf("the past has %d rows, %v", len(past), err)
	}
}

func TestDroppedRangeGivesBackItsSpace(t *testing.T) {
	s := openStore(t, vfs.NewMem())
	noise := rand.NewChaCha8([32]byte{})
	s.update(func(txn *kv.Txn) (err error) {
		value := make([]byte, 1000)
		for i := 0; i < 4000 && err == nil; i++ {
			_, _ = noise.Read(value)
			err = txn.Set(rowKey(i), value)
		}
		return err
	})
	s.ok(s.engine.db.Flush())
	before, err := s.DiskUsage(tableRange)
	s.ok(err)
	s.update(func(txn *kv.Txn) error { return txn.ClearRange(tableRange) })
	s.wait(time.Second)
	s.collect()
	if after := s.engine.db.Metrics().Total().TablesSize; before < 4e6 || after > before/10 {
		t.Errorf("files took %d bytes, and take %d after the drop", before, after)
	}
}

func TestSmallCommitsPassALargeOne(t *testing.T) {
	s := openStore(t, vfs.NewMem(), keeping(time.Hour))
	var small kv.Version
	large, err := s.engine.Commit(interrupted{meanwhile: func() {
		s.wait(time.Minute)
		small = s.setRows(1, 2, []byte("small"))
	}})
	s.ok(err)
	if next := s.setRows(2, 3, []byte("next")); small >= large || large >= next {
		t.Errorf("versions are out of order: %d, %d, %d", small, large, next)
	}
	for want, v := range []kv.Version{small, large} {
		if rows, err := s.readAt(v.Time()); len(rows) != want+1 {
			t.Errorf("version %d has %v, %v", v, rows, err)
		}
	}
}

// interrupted is a large commit of one row, during which something else happens.
type interrupted struct {
	noWrites
	meanwhile func()
}

func (interrupted) Size() int64 { return 1 << 40 }

func (b interrupted) Writes(_ kv.Version, write kv.WriteFunc) error {
	b.meanwhile()
	return write(rowKey(0), kv.Revision{Live: true})
}
