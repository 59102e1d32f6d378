package pebblekv

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/pebblekv/internal/page"
)

// engine implements kv.Engine. Its mutexes are taken in the order in which they
// are declared, and a reader's after them.
type engine struct {
	config
	dir     string
	lock    *pebble.Lock
	options *pebble.Options
	db      *pebble.DB
	space   diskSpace
	// pages changes under serial. It loses a page before a reader can have the
	// version of a write to its range.
	pages  *page.Cache
	recent recent

	commits, conflicts atomic.Int64

	applied, durable atomic.Uint64
	// tombstones changes under serial. It gains one before a reader can have its
	// version, and loses one after the tree has lost what it hid.
	tombstones atomic.Pointer[tombstones]
	// epoch counts the collector's passes. Iterators are kept for reuse only
	// within one, as they pin the files that they were opened on.
	epoch     atomic.Uint64
	written   atomic.Uint64 // bytes that commits have put in memtables
	tempFiles atomic.Uint64
	closed    atomic.Bool

	stopCollector context.CancelFunc
	collector     sync.WaitGroup
	collected     kv.Version // the log has nothing up to here; the collector's own

	// gate is shared by whoever uses the tree without holding a version.
	gate sync.RWMutex
	// ingesting lets one large commit at a time reserve a version.
	ingesting sync.Mutex

	serial   sync.Mutex // the serial step of commits; guards this group
	last     kv.Version // the greatest given out, but for reserved
	reserved kv.Version // of the large commit under way, or 0
	released sync.Cond  // signals the end of a reservation
	writer   commitWriter
	failure  error // after which the state on disk is unknown

	mu      sync.Mutex // guards this group
	readers map[*reader]struct{}
	horizon kv.Version
	// draining is set from when Close has waited for all but the readers until
	// the tree is closed.
	draining bool

	deletions sampler
	fences    fences
}

func (e *engine) clock() kv.Version { return kv.Version(max(e.now().UnixNano(), 1)) }

// enter admits a caller to the tree, who must then release e.gate.
func (e *engine) enter() error {
	e.gate.RLock()
	if e.closed.Load() {
		e.gate.RUnlock()
		return kv.ErrClosed
	}
	return nil
}

func (e *engine) Oldest() time.Time {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.oldest().Time()
}

// oldest is the start of the history that can be read. The caller holds e.mu.
func (e *engine) oldest() kv.Version { return max(e.horizon, e.historyStart()) }

func (e *engine) historyStart() kv.Version {
	now := e.clock()
	return now - min(now, kv.Version(e.History))
}

func (e *engine) DiskUsage(r kv.Range) (int64, error) {
	if err := e.enter(); err != nil {
		return 0, err
	}
	defer e.gate.RUnlock()
	size, err := e.sizeBetween(appendBare(nil, r.Begin), appendBare(nil, r.End))
	return size, classify(err)
}

// sizeBetween estimates what files have between two bare keys. Pebble's own
// EstimateDiskUsage races, in v2.1, with its choice of compactions.
func (e *engine) sizeBetween(lower, upper []byte) (size int64, _ error) {
	levels, err := e.db.SSTables(pebble.WithKeyRangeFilter(lower, upper), pebble.WithApproximateSpanBytes())
	for _, files := range levels {
		for i := range files {
			size += int64(files[i].ApproximateSpanBytes)
		}
	}
	return size, err
}

func (e *engine) Close() error {
	if e.closed.Swap(true) {
		return kv.ErrClosed
	}
	e.stopCollector()
	e.collector.Wait()
	e.gate.Lock()
	defer e.gate.Unlock()
	e.mu.Lock()
	e.draining = true
	e.mu.Unlock()
	return e.closeIfDrained()
}

// closeIfDrained closes the tree of a closed engine, unless a reader still
// holds a version.
func (e *engine) closeIfDrained() error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if !e.draining || e.sweepReaders() != 0 {
		return nil
	}
	e.draining = false
	err := e.db.Close()
	if err == nil {
		err = seal(e.fs, e.dir)
	}
	return errors.Join(err, e.lock.Close())
}

// sweepReaders closes the iterators of idle readers, and returns the oldest
// version that the others hold, or 0. The caller holds e.mu.
func (e *engine) sweepReaders() kv.Version {
	var oldest kv.Version
	for r := range e.readers {
		r.mu.Lock()
		if r.held == 0 {
			r.closeViews()
		} else if oldest == 0 || r.held < oldest {
			oldest = r.held
		}
		r.mu.Unlock()
	}
	return oldest
}
