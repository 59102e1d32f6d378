package pebblekv

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/maphash"
	"syscall"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/pebblekv/internal/page"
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
	e := &engine{config: c, dir: dir, lock: lock, pages: page.NewCache(c.pageCacheSize), readers: map[*reader]struct{}{}}
	e.space.fs, e.space.dir = c.fs, dir
	e.space.refresh()
	if reserve := e.space.reserve.Load(); 0 < reserve && reserve < maxReserve {
		// The smaller reserve of a small volume must still hold every memtable and its log.
		c.memTableSize = min(c.memTableSize, max(uint64(reserve)/8, 1<<20))
	}
	e.options = c.pebbleOptions(storeFS{c.fs, e})
	e.options.Lock = lock
	e.options.Experimental.SpanPolicyFunc = e.fences.next
	e.released.L = &e.serial
	if e.db, err = openTree(dir, e.options); err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	if err := e.load(); err != nil {
		return nil, errors.Join(err, e.db.Close(), lock.Close())
	}
	if ahead := e.last.Time().Sub(e.now()); ahead > time.Second {
		e.Logger.Warn("the clock is behind the last commit; until it catches up, commits are dated to that one", "by", ahead)
	}
	ctx, cancel := context.WithCancel(context.Background())
	e.stopCollector = cancel
	if c.collectEvery > 0 {
		e.collector.Go(func() { e.runCollector(ctx) })
	}
	return e, nil
}

// openTree marks as damage whatever failure is not the operating system's, such
// as a table that is missing or short.
func openTree(dir string, options *pebble.Options) (*pebble.DB, error) {
	db, err := pebble.Open(dir, options)
	if _, isSystem := errors.AsType[syscall.Errno](err); err != nil && !isSystem {
		return nil, fmt.Errorf("%w: %w", kv.ErrCorrupt, err)
	}
	return db, err
}

// load reads the engine's state from the tree, and finishes what a crash cut short.
func (e *engine) load() error {
	if err := e.sweepTempFiles(); err != nil {
		return err
	}
	horizon, err := e.readNumber(horizonKey)
	if errors.Is(err, pebble.ErrNotFound) {
		horizon = uint64(e.clock())
		err = e.create(horizon)
	}
	if err != nil {
		return err
	}
	last, err := e.recoverLog()
	if err != nil {
		return err
	}
	e.horizon = kv.Version(horizon)
	e.last = max(last, e.horizon)
	e.recent.seed = maphash.MakeSeed()
	e.recent.forget(e.last)
	e.applied.Store(uint64(e.last))
	e.durable.Store(uint64(e.last))
	return e.loadTombstones()
}

// create starts the history of an empty tree.
func (e *engine) create(horizon uint64) error {
	it, err := e.db.NewIter(nil)
	if err != nil {
		return err
	}
	used := it.First()
	if err := it.Close(); err != nil {
		return err
	}
	if used {
		return fmt.Errorf("%w: the store has data but no horizon", kv.ErrCorrupt)
	}
	b := e.db.NewBatch()
	defer b.Close()
	if err := setNumber(b, horizonKey, horizon); err != nil {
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
