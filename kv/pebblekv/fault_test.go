package pebblekv

import (
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/sqld/sqld/kv"
)

// volume is a file system of 4 GiB whose free space the test sets.
type volume struct {
	vfs.FS
	free atomic.Uint64
}

func (v *volume) GetDiskUsage(string) (vfs.DiskUsage, error) {
	return vfs.DiskUsage{AvailBytes: v.free.Load(), TotalBytes: 4 << 30}, nil
}

func (s *testStore) try(fn func(*kv.Txn) error) error {
	_, err := s.Transact(s.Context(), fn)
	return err
}

func (s *testStore) rows() map[string]string {
	s.Helper()
	txn := s.Begin(kv.ReadCommitted)
	defer txn.Rollback()
	snapshot, err := txn.Snapshot()
	s.ok(err)
	return s.read(snapshot, kv.Range{}, false)
}

func setMany(rows int) func(*kv.Txn) error {
	return func(txn *kv.Txn) (err error) {
		for i := 0; i < rows && err == nil; i++ {
			err = txn.Set(rowKey(i), []byte("new"))
		}
		return err
	}
}

func TestFullDisk(t *testing.T) {
	disk := &volume{FS: vfs.NewMem()}
	disk.free.Store(1 << 30)
	s := openStore(t, disk, func(c *config) { c.SpillSize = 1000 })
	s.setRows(0, 3, []byte("old"))

	disk.free.Store(maxReserve - 1)
	s.collect()
	if stats, err := s.Stats(); err != nil || stats.RoomBytes != 0 || stats.Commits != 1 {
		t.Errorf("Stats: %+v, %v", stats, err)
	}
	for _, rows := range []int{1, 1000} {
		if err := s.try(setMany(rows)); !errors.Is(err, kv.ErrDiskFull) {
			t.Errorf("writing %d rows: %v, want ErrDiskFull", rows, err)
		}
	}
	s.update(func(txn *kv.Txn) error { return txn.ClearRange(kv.Range{Begin: rowKey(1)}) })
	if got := fmt.Sprint(s.rows()); got != "map[t00000000:old]" {
		t.Errorf("the store holds %s", got)
	}

	disk.free.Store(1 << 30)
	s.ok(s.try(setMany(1000)))
}

func TestFailedFileOfLargeCommit(t *testing.T) {
	for _, kind := range []errorfs.OpKind{errorfs.OpCreate, errorfs.OpFileWrite, errorfs.OpFileSyncData} {
		var failing atomic.Bool
		s := openStore(t, errorfs.Wrap(vfs.NewMem(), errorfs.InjectorFunc(func(op errorfs.Op) error {
			if failing.Load() && op.Kind == kind && strings.HasSuffix(op.Path, tempExtension) {
				return syscall.EIO
			}
			return nil
		})), func(c *config) { c.ingestSize = 100 })
		failing.Store(true)
		if err := s.try(setMany(100)); !errors.Is(err, syscall.EIO) || len(s.rows()) > 0 {
			t.Errorf("failing %v: got %v and %d rows", kind, err, len(s.rows()))
		}
		failing.Store(false)
		if s.ok(s.try(setMany(100))); len(s.rows()) != 100 {
			t.Errorf("after failing %v: %d rows", kind, len(s.rows()))
		}
	}
}

func TestFailedLogStopsTheProcess(t *testing.T) {
	for _, kind := range []errorfs.OpKind{errorfs.OpFileWrite, errorfs.OpFileSyncData} {
		mem := vfs.NewCrashableMem()
		var failing atomic.Bool
		var left *vfs.MemFS
		s := openStore(t, errorfs.Wrap(mem, errorfs.InjectorFunc(func(op errorfs.Op) error {
			if failing.Load() && op.Kind == kind && strings.HasSuffix(op.Path, ".log") {
				return syscall.EIO
			}
			return nil
		})), func(c *config) { c.exit = func() { left = mem.CrashClone(vfs.CrashCloneCfg{}) } })
		s.setRows(0, 1, []byte("old"))
		failing.Store(true)
		for range 2 {
			if err := s.try(setMany(1)); !errors.Is(err, syscall.EIO) || left == nil {
				t.Fatalf("failing %v: got %v, and stopped is %v", kind, err, left != nil)
			}
		}
		for _, store := range []*testStore{s, openStore(t, left)} {
			if got := fmt.Sprint(store.rows()); got != "map[t00000000:old]" {
				t.Errorf("failing %v: the store holds %s", kind, got)
			}
		}
		_ = s.Close() // reports the failure again
	}
}

func TestClockSetBack(t *testing.T) {
	disk := vfs.NewMem()
	s := openStore(t, disk)
	var last kv.Version
	write := func(value string) {
		t.Helper()
		version := s.setRows(0, 1, []byte(value))
		if s.collect(); version <= last || s.rows()[string(rowKey(0))] != value {
			t.Errorf("%s: version %d came after %d, and the store holds %v", value, version, last, s.rows())
		}
		last = version
	}
	s.wait(2 * time.Hour)
	write("before")
	s.wait(-time.Hour)
	write("while running")
	s.ok(s.Close())

	var log strings.Builder
	s = openStore(t, disk, func(c *config) { c.Logger = slog.New(slog.NewTextHandler(&log, nil)) })
	write("after a restart")
	s.wait(3 * time.Hour)
	write("caught up")
	if s.ok(s.Close()); last.Time().Before(testEpoch.Add(3*time.Hour)) || !strings.Contains(log.String(), "the clock is behind") {
		t.Errorf("the last commit is dated %v, and the log has %q", last.Time(), log.String())
	}
}

// closedStore returns a folder with rows in one table file, and others in the log.
func closedStore(t *testing.T) (dir string) {
	t.Chdir(t.TempDir())
	s := openStore(t, vfs.Default)
	s.setRows(0, 5000, []byte("in a table"))
	s.ok(s.engine.db.Flush())
	for i := range 5 {
		s.setRows(i, i+1, make([]byte, 20000))
	}
	s.ok(s.Close())
	return "store"
}

func contents(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	paths, _ := filepath.Glob(filepath.Join(dir, "*"))
	for _, path := range paths {
		b, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		files[path] = string(b)
	}
	return files
}

// lastFile returns the newest file that matches a pattern.
func lastFile(t *testing.T, dir, pattern string) string {
	paths, _ := filepath.Glob(filepath.Join(dir, pattern))
	if len(paths) == 0 {
		t.Fatalf("no file is named %s", pattern)
	}
	return paths[len(paths)-1]
}

func flipByte(path string) error {
	b, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	b[60] ^= 0x10
	return os.WriteFile(path, b, 0o600)
}

func flipUnsealed(path string) error {
	return errors.Join(flipByte(path), os.Remove(filepath.Join(filepath.Dir(path), sealFile)))
}

func TestDamagedFiles(t *testing.T) {
	for name, c := range map[string]struct {
		pattern string
		damage  func(path string) error
	}{
		"MissingLog":                {"*.log", os.Remove},
		"ShortManifest":             {"MANIFEST-*", func(path string) error { return os.Truncate(path, 80) }},
		"FlippedLogAfterCrash":      {"*.log", flipUnsealed},
		"FlippedManifestAfterCrash": {"MANIFEST-*", flipUnsealed},
		"FlippedTable":              {"*.sst", flipByte},
		"FlippedLog":                {"*.log", flipByte},
		"FlippedManifest":           {"MANIFEST-*", flipByte},
		"ShortTable":                {"*.sst", func(path string) error { return os.Truncate(path, 100) }},
		"MissingTable":              {"*.sst", os.Remove},
		"MissingMarker":             {"marker.manifest.*", os.Remove},
	} {
		t.Run(name, func(t *testing.T) {
			dir, ignore := closedStore(t), func(int64, int64) {}
			if err := errors.Join(Verify(t.Context(), dir, ignore), c.damage(lastFile(t, dir, c.pattern))); err != nil {
				t.Fatal(err)
			}
			before := contents(t, dir)
			if err := Verify(t.Context(), dir, ignore); !errors.Is(err, kv.ErrCorrupt) {
				t.Errorf("Verify: %v, want ErrCorrupt", err)
			}
			if !maps.Equal(contents(t, dir), before) {
				t.Error("Verify changed the folder")
			}
			if err := scanAll(dir); !errors.Is(err, kv.ErrCorrupt) {
				t.Errorf("opening and reading: %v, want ErrCorrupt", err)
			}
		})
	}
}

func scanAll(dir string) error {
	db, err := Open(dir, Options{Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		return err
	}
	defer db.Close()
	txn := db.Begin(kv.ReadCommitted)
	defer txn.Rollback()
	snapshot, err := txn.Snapshot()
	if err != nil {
		return err
	}
	it := snapshot.Scan(kv.Range{}, kv.ScanOptions{})
	for it.Next() {
	}
	return it.Err()
}

func TestNewerFormatIsRefusedUntouched(t *testing.T) {
	dir := closedStore(t)
	if err := os.WriteFile(filepath.Join(dir, formatFile), fmt.Appendf(nil, formatLine, storeFormat+1), 0o600); err != nil {
		t.Fatal(err)
	}
	before := contents(t, dir)
	if _, err := Open(dir, Options{}); !errors.Is(err, ErrFormat) {
		t.Errorf("Open: %v, want ErrFormat", err)
	}
	if !maps.Equal(contents(t, dir), before) {
		t.Error("the folder was changed")
	}
}
