package pebblekv

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sqld/sqld/kv"
)

// The reasons for which Open refuses a folder.
var (
	// ErrInUse means that the store is open, in this process or another.
	ErrInUse = errors.New("the data folder is in use")
	// ErrNotStore means that the folder holds something other than a store that
	// this release can read.
	ErrNotStore = errors.New("the folder is neither empty nor a data folder")
)

// Open opens the store in a folder, or creates it if the folder is empty or
// missing.
func Open(dir string, opts Options) (*kv.DB, error) { return openDB(dir, newConfig(opts, vfs.Default)) }

// OpenMemory returns an empty store that is lost when it is closed.
func OpenMemory(opts Options) (*kv.DB, error) { return openDB("memory", newConfig(opts, vfs.NewMem())) }

func openDB(dir string, c config) (*kv.DB, error) {
	e, err := open(dir, c)
	if err != nil {
		return nil, fmt.Errorf("opening %s: %w", dir, classify(err))
	}
	return kv.New(e, kv.Options{SpillSize: c.SpillSize}), nil
}

func open(dir string, c config) (*engine, error) {
	if c.History < 0 {
		return nil, errors.New("the history to keep is negative")
	}
	lock, err := claim(c.fs, dir)
	if err != nil {
		return nil, err
	}
	e := &engine{config: c, dir: dir, lock: lock, options: c.pebbleOptions(), readers: map[*reader]struct{}{}}
	e.options.Lock = lock
	e.released.L = &e.serial
	if e.db, err = pebble.Open(dir, e.options); err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	if err := e.load(); err != nil {
		return nil, errors.Join(err, e.db.Close(), lock.Close())
	}
	ctx, cancel := context.WithCancel(context.Background())
	e.stopCollector = cancel
	if c.collectEvery > 0 {
		e.collector.Go(func() { e.runCollector(ctx) })
	}
	return e, nil
}

// claim creates the folder if need be, and locks it.
func claim(files vfs.FS, dir string) (*pebble.Lock, error) {
	if err := makeDir(files, dir); err != nil {
		return nil, err
	}
	names, err := files.List(dir)
	if err != nil {
		return nil, err
	}
	ours := func(name string) bool { return name == "LOCK" || strings.HasPrefix(name, "MANIFEST-") }
	foreign := func(name string) bool { return name != "lost+found" && !strings.HasPrefix(name, ".") }
	if !slices.ContainsFunc(names, ours) && slices.ContainsFunc(names, foreign) {
		return nil, ErrNotStore
	}
	lock, err := pebble.LockDirectory(dir, files)
	// Pebble has no error value for a lock that is taken, but a failure to create
	// the lock's file names its path.
	if _, isFile := errors.AsType[*fs.PathError](err); err != nil && !isFile {
		return nil, fmt.Errorf("%w (%w)", ErrInUse, err)
	}
	return lock, err
}

// makeDir creates a folder and its parents so that they outlast a power cut.
func makeDir(files vfs.FS, dir string) error {
	parent := files.PathDir(dir)
	if _, err := files.Stat(dir); !errors.Is(err, fs.ErrNotExist) || parent == dir {
		return err
	}
	if parent != "." {
		if err := makeDir(files, parent); err != nil {
			return err
		}
	}
	if err := files.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	return syncDir(files, parent)
}

// load reads the engine's state from the tree, and finishes what a crash cut short.
func (e *engine) load() error {
	if err := e.sweepTempFiles(); err != nil {
		return err
	}
	format, err := e.readNumber(formatKey)
	if errors.Is(err, pebble.ErrNotFound) {
		format, err = storeFormat, e.create()
	}
	if err != nil {
		return err
	}
	if format != storeFormat {
		return fmt.Errorf("%w: its format is %d, and this release reads %d", ErrNotStore, format, storeFormat)
	}
	horizon, err := e.readNumber(horizonKey)
	if err != nil {
		return err
	}
	last, err := e.recoverLog()
	if err != nil {
		return err
	}
	e.horizon = kv.Version(horizon)
	e.last = max(last, e.horizon)
	e.applied.Store(uint64(e.last))
	e.durable.Store(uint64(e.last))
	return e.loadTombstones()
}

// create marks an empty tree as a store whose history begins now.
func (e *engine) create() error {
	it, err := e.db.NewIter(nil)
	if err != nil {
		return err
	}
	used := it.First()
	if err := it.Close(); err != nil {
		return err
	}
	if used {
		return ErrNotStore
	}
	b := e.db.NewBatch()
	defer b.Close()
	if err := errors.Join(setNumber(b, formatKey, storeFormat), setNumber(b, horizonKey, uint64(e.clock()))); err != nil {
		return err
	}
	return b.Commit(pebble.Sync)
}

func setNumber(b *pebble.Batch, key []byte, n uint64) error {
	return b.Set(key, binary.BigEndian.AppendUint64(nil, n), nil)
}

func (e *engine) readNumber(key []byte) (uint64, error) {
	value, closer, err := e.db.Get(key)
	if err != nil {
		return 0, err
	}
	defer closer.Close()
	if len(value) != 8 {
		return 0, fmt.Errorf("%w: key %x holds no number", kv.ErrCorrupt, key)
	}
	return binary.BigEndian.Uint64(value), nil
}
