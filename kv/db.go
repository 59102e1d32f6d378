package kv

import (
	"context"
	"errors"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sqld/sqld/kv/internal/lock"
	"github.com/sqld/sqld/kv/internal/shared"
	"github.com/sqld/sqld/kv/internal/writeset"
)

// Options tunes a DB. The zero value suits most uses.
type Options struct {
	// SpillSize is how many bytes of writes a transaction keeps in memory. Its
	// row locks get a quarter as much. The default is 32 MiB, or an eighth of the
	// runtime's memory limit if that is less.
	SpillSize int
}

const (
	defaultSpillSize = 32 << 20
	maxSpillSize     = 1 << 30
	maxIdleSessions  = 64
)

// DB is an open store.
type DB struct {
	engine Engine
	shared shared.Engine // the same engine, or nil
	locks  *lock.Manager
	spill  writeset.Spill
	closed atomic.Bool
	hooks  sync.RWMutex // held by a commit that runs hooks in a shared store

	mu   sync.Mutex
	idle []*Session // lent to transactions that have no session of their own
}

// New returns a DB that owns the engine.
func New(engine Engine, opts Options) *DB {
	spill := writeset.Spill{
		Limit:  int(min(defaultSpillSize, debug.SetMemoryLimit(-1)/8)),
		Create: func() (writeset.File, error) { return engine.TempFile() },
	}
	if opts.SpillSize > 0 {
		spill.Limit = min(opts.SpillSize, maxSpillSize)
	}
	lockSpill := spill
	lockSpill.Limit /= 4
	db := &DB{engine: engine, locks: lock.NewManager(lockSpill), spill: spill}
	db.shared, _ = engine.(shared.Engine)
	return db
}

// Close closes the store. Open transactions, and waits for locks, fail with
// ErrClosed; the engine's files stay open until the last of them has ended.
func (db *DB) Close() error {
	if db.closed.Swap(true) {
		return ErrClosed
	}
	db.locks.Stop(ErrClosed)
	return db.engine.Close()
}

// Oldest returns the earliest moment that [Txn.SnapshotAt] accepts.
func (db *DB) Oldest() time.Time { return db.engine.Oldest() }

// VersionAt returns the version that a commit at a past moment would have had.
// In a shared store that is an estimate.
func (db *DB) VersionAt(moment time.Time) (Version, error) {
	if db.shared == nil {
		return Version(max(moment.UnixNano(), 0)), nil
	}
	v, err := db.shared.VersionAt(moment)
	return Version(v), err
}

// DiskUsage estimates the bytes that a range takes in the engine's files, old
// versions included. The latest commits may not count yet.
func (db *DB) DiskUsage(r Range) (int64, error) {
	if r = r.bounded(); r.empty() {
		return 0, nil
	}
	return db.engine.DiskUsage(r)
}

// TempFile returns an empty file beside the store's own. It is deleted when
// closed, or else when the store is next opened.
func (db *DB) TempFile() (TempFile, error) { return db.engine.TempFile() }

// Begin starts a transaction in a session of its own.
func (db *DB) Begin(level Isolation) *Txn {
	var s *Session
	db.mu.Lock()
	if n := len(db.idle); n > 0 {
		s, db.idle = db.idle[n-1], db.idle[:n-1]
	}
	db.mu.Unlock()
	if s == nil {
		s = db.NewSession(0)
	}
	t := s.Begin(level)
	t.lent = true
	return t
}

// takeBack receives the session of a transaction that Begin started.
func (db *DB) takeBack(s *Session) {
	db.mu.Lock()
	keep := len(db.idle) < maxIdleSessions
	if keep {
		db.idle = append(db.idle, s)
	}
	db.mu.Unlock()
	if !keep {
		s.Close()
	}
}

// Transact runs fn in a serializable transaction and commits it. It starts
// over after a conflict or a deadlock, until ctx is done.
func (db *DB) Transact(ctx context.Context, fn func(*Txn) error) (Version, error) {
	for ctx.Err() == nil {
		v, err := db.attempt(fn)
		if !errors.Is(err, ErrConflict) && !errors.Is(err, ErrDeadlock) {
			return v, err
		}
	}
	return 0, context.Cause(ctx)
}

func (db *DB) attempt(fn func(*Txn) error) (Version, error) {
	t := db.Begin(Serializable)
	defer t.Rollback()
	if err := fn(t); err != nil {
		return 0, err
	}
	return t.Commit()
}

// Session runs one transaction after another, and owns their locks. It keeps
// their buffers and cursors between them, so that they cost little to start.
type Session struct {
	db     *DB
	reader Reader
	owner  *lock.Owner
	writes *writeset.Buffer
	reads  readSet
	open   []*Iterator
	txn    *Txn

	// In a shared store: the same reader, and the locks that outlast transactions.
	remote shared.Reader
	kept   []registration
}

// NewSession returns a session, which must be closed. The id serves only to
// name it in [DB.Locks].
func (db *DB) NewSession(id int32) *Session {
	s := &Session{
		db:     db,
		reader: db.engine.NewReader(),
		owner:  db.locks.NewOwner(id),
		writes: writeset.New(db.spill),
	}
	s.remote, _ = s.reader.(shared.Reader)
	return s
}

// Begin starts a transaction, rolling back one that is still open. The new one
// reads nothing, and holds no version, until its first snapshot.
func (s *Session) Begin(level Isolation) *Txn {
	if s.txn != nil {
		s.txn.Rollback()
	}
	s.txn = &Txn{db: s.db, session: s, level: level}
	if s.db.shared != nil {
		s.txn.claims = new(claims)
	}
	return s.txn
}

// Close rolls back the open transaction and frees the session's locks.
func (s *Session) Close() {
	if s.txn != nil {
		s.txn.Rollback()
	}
	s.UnlockAll()
	s.owner.Close()
	s.reader.Close()
}
