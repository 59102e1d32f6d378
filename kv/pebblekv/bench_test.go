package pebblekv

import (
	"io/fs"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
)

const (
	million   = 1_000_000
	valueSize = 100
)

// bench is a store on disk, with the default tuning and a running collector.
type bench struct {
	*testing.B
	db      *kv.DB
	dir     string
	session *kv.Session
	key     []byte
}

func newBench(b *testing.B, history time.Duration, files vfs.FS) *bench {
	s := &bench{B: b, dir: b.TempDir()}
	var err error
	s.db, err = openDB(s.dir, newConfig(Options{History: history, CacheSize: 256 << 20}, files))
	s.ok(err)
	s.session = s.db.NewSession(0)
	b.Cleanup(func() {
		s.session.Close()
		s.ok(s.db.Close())
	})
	return s
}

func (s *bench) ok(err error) {
	if err != nil {
		s.Fatal(err)
	}
}

func appendRow(dst []byte, table, row int) []byte {
	return tuple.AppendInt(tuple.AppendInt(dst, int64(table)), int64(row))
}

func table(id int) kv.Range { return kv.PrefixRange(tuple.AppendInt(nil, int64(id))) }

func (s *bench) row(table, row int) []byte {
	s.key = appendRow(s.key[:0], table, row)
	return s.key
}

func (s *bench) begin() (*kv.Txn, kv.Snapshot) {
	txn := s.session.Begin(kv.ReadCommitted)
	snapshot, err := txn.Snapshot()
	s.ok(err)
	return txn, snapshot
}

func (s *bench) commit(txn *kv.Txn) {
	_, err := txn.Commit()
	s.ok(err)
}

// insert writes rows that compress to about half.
func (s *bench) insert(txn *kv.Txn, table, rows int) {
	value, noise := make([]byte, valueSize), rand.NewChaCha8([32]byte{})
	for i := range rows {
		_, _ = noise.Read(value[:valueSize/2])
		s.ok(txn.Set(s.row(table, i), value))
	}
}

func (s *bench) load(table, rows int) {
	txn, _ := s.begin()
	s.insert(txn, table, rows)
	s.commit(txn)
}

func (s *bench) get(table, row int, buf []byte) {
	txn, snapshot := s.begin()
	if _, ok, err := snapshot.Get(s.row(table, row), buf); !ok {
		s.Fatal("missing row: ", err)
	}
	txn.Rollback()
}

func (s *bench) scan(id, rows int) {
	txn, snapshot := s.begin()
	it := snapshot.Scan(table(id), kv.ScanOptions{})
	for range rows {
		if !it.Next() {
			s.Fatal("missing row: ", it.Err())
		}
	}
	txn.Rollback()
}

// fastest reports the best of many timings, which other load disturbs least.
func (s *bench) fastest(unit string, calls int, fn func()) {
	best := time.Hour
	for range 50 {
		start := time.Now()
		for range calls {
			fn()
		}
		best = min(best, time.Since(start))
	}
	s.ReportMetric(float64(best)/float64(calls), unit)
}

func BenchmarkReads(b *testing.B) {
	s := newBench(b, time.Hour, vfs.Default)
	s.load(1, million)
	txn, _ := s.begin()
	for i, row := range rand.Perm(million) {
		s.ok(txn.Set(tuple.AppendInt(s.row(2, i), int64(row)), nil))
	}
	s.commit(txn)
	mapper, err := kv.ParseMapper(tuple.AppendString(tuple.AppendInt(nil, 1), "{K[2]}"))
	s.ok(err)
	buf := make([]byte, valueSize)
	for b.Loop() {
		s.scan(1, million)
		s.fastest("ns/scan-of-10000", 1, func() { s.scan(1, 10000) })
		s.fastest("ns/get", 100, func() { s.get(1, rand.IntN(million), buf) })
		s.fastest("ns/mapped-10000", 1, func() {
			txn, snapshot := s.begin()
			it := snapshot.MappedRange(table(2), mapper, kv.MappedOptions{Limit: 10000})
			for it.Next() {
			}
			s.ok(it.Err())
			it.Close()
			txn.Rollback()
		})
	}
}

func BenchmarkLoad(b *testing.B) {
	s := newBench(b, time.Hour, vfs.Default)
	for id := 1; b.Loop(); id++ {
		s.load(id, million)
	}
}

func BenchmarkCommit(b *testing.B) {
	s := newBench(b, time.Hour, vfs.Default)
	b.SetParallelism(4)
	b.ReportAllocs()
	b.ResetTimer()
	b.RunParallel(func(pb *testing.PB) {
		session, value := s.db.NewSession(0), make([]byte, valueSize)
		defer session.Close()
		for key := []byte(nil); pb.Next(); {
			key = appendRow(key[:0], 1, rand.IntN(million))
			txn := session.Begin(kv.ReadCommitted)
			s.ok(txn.LockRow(b.Context(), key, kv.ForUpdate, kv.Wait))
			s.ok(txn.Set(key, value))
			s.commit(txn)
		}
	})
}

// BenchmarkHotRow reads a table of 1,000 rows before and after a million commits
// to one of them. The files are in memory, which spares a million syncs.
func BenchmarkHotRow(b *testing.B) {
	for b.Loop() {
		s := newBench(b, time.Hour, vfs.NewMem())
		s.load(1, 1000)
		buf := make([]byte, valueSize)
		measure := func(when string) {
			s.fastest("ns/get-"+when, 100, func() { s.get(1, 500, buf) })
			s.fastest("ns/scan-"+when, 1, func() { s.scan(1, 1000) })
		}
		measure("before")
		for range million {
			txn, _ := s.begin()
			s.ok(txn.Set(s.row(1, 500), buf))
			s.commit(txn)
		}
		time.Sleep(5 * time.Second)
		measure("after")
	}
}

// BenchmarkQueue finds the one row behind a million deleted ones.
func BenchmarkQueue(b *testing.B) {
	for b.Loop() {
		s := newBench(b, time.Hour, vfs.Default)
		s.load(1, million+1)
		for row := 0; row < million; {
			txn, _ := s.begin()
			for end := row + 1000; row < end; row++ {
				s.ok(txn.Clear(s.row(1, row)))
			}
			s.commit(txn)
		}
		time.Sleep(15 * time.Second)
		s.fastest("ns/first-row", 1, func() { s.scan(1, 1) })
	}
}

func (s *bench) folderSize() (size int64) {
	s.ok(filepath.WalkDir(s.dir, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil {
			// A file may be deleted under the walk.
			if info, err := entry.Info(); err == nil {
				size += info.Size()
			}
		}
		return err
	}))
	return size
}

// BenchmarkDrop clears a million rows with no history, and watches the folder.
func BenchmarkDrop(b *testing.B) {
	for b.Loop() {
		s := newBench(b, 0, vfs.Default)
		s.load(1, million)
		before, start := s.folderSize(), time.Now()
		txn, _ := s.begin()
		s.ok(txn.ClearRange(table(1)))
		s.commit(txn)
		b.ReportMetric(float64(time.Since(start)), "ns/drop")
		time.Sleep(5 * time.Second)
		b.ReportMetric(100-100*float64(s.folderSize())/float64(before), "%-freed")
	}
}

// BenchmarkHugeTransaction inserts ten million rows, then locks and updates each,
// in one transaction, while small commits go on beside it.
func BenchmarkHugeTransaction(b *testing.B) {
	for b.Loop() {
		s := newBench(b, time.Hour, vfs.Default)
		done := make(chan struct{})
		var slowest time.Duration
		var beside sync.WaitGroup
		beside.Go(func() {
			for {
				select {
				case <-done:
					return
				case <-time.After(10 * time.Millisecond):
				}
				start := time.Now()
				if _, err := s.db.Transact(b.Context(), func(txn *kv.Txn) error { return txn.Set(appendRow(nil, 2, 0), nil) }); err != nil {
					b.Error(err)
				}
				slowest = max(slowest, time.Since(start))
			}
		})
		txn, snapshot := s.begin()
		s.insert(txn, 1, 10*million)
		it := snapshot.WithWrites().Scan(table(1), kv.ScanOptions{})
		for it.Next() {
			s.ok(txn.LockRow(b.Context(), it.Key(), kv.ForNoKeyUpdate, kv.Wait))
			s.ok(txn.Set(it.Key(), it.Value()))
		}
		s.ok(it.Err())
		start := time.Now()
		s.commit(txn)
		b.ReportMetric(time.Since(start).Seconds(), "s/commit")
		close(done)
		beside.Wait()
		var memory runtime.MemStats
		runtime.ReadMemStats(&memory)
		b.ReportMetric(float64(memory.Sys>>20), "MiB-peak")
		b.ReportMetric(float64(slowest.Milliseconds()), "ms/slowest-small-commit")
	}
}
