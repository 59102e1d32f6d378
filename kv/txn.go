package kv

import (
	"time"

	"github.com/sqld/sqld/kv/internal/lock"
	"github.com/sqld/sqld/kv/internal/writeset"
)

// Isolation says what a transaction sees of concurrent ones.
type Isolation uint8

const (
	// ReadCommitted gives each snapshot the newest version.
	ReadCommitted Isolation = iota
	// RepeatableRead gives every snapshot the version of the first.
	RepeatableRead
	// Serializable is RepeatableRead, and a commit fails with ErrConflict if
	// another has since written to what the transaction read. A transaction
	// that wrote nothing never fails.
	Serializable
)

// Txn is a transaction. It must end with Commit or Rollback: until then it
// holds its locks, and keeps the versions of its snapshots from the collector.
type Txn struct {
	db      *DB
	session *Session // nil once ended
	level   Isolation
	lent    bool    // the session goes back to db
	first   Version // of the first snapshot, or 0
	// commit is set while the serial step of the commit runs.
	commit *batch
	// claims is nil unless the store is shared. Its reads are known to have held up to verified.
	claims   *claims
	verified Version

	before []hook
	after  []func(Version)
}

// check fails if the transaction can no longer be used.
func (t *Txn) check() error {
	switch {
	case t.db.closed.Load():
		return ErrClosed
	case t.session == nil:
		return ErrExpired
	}
	return nil
}

// Isolation returns the transaction's level.
func (t *Txn) Isolation() Isolation { return t.level }

// SetIsolation changes the level, which is possible until the first call of
// Snapshot.
func (t *Txn) SetIsolation(level Isolation) error {
	if t.first != 0 && level != t.level {
		return ErrIsolationFixed
	}
	t.level = level
	return nil
}

// StartAt makes v the version of the first snapshot, so that two transactions
// see the same. A snapshot of v must stay valid throughout the call.
func (t *Txn) StartAt(v Version) error {
	if err := t.check(); err != nil {
		return err
	}
	if t.first != 0 {
		return ErrIsolationFixed
	}
	t.session.reader.Share(v)
	t.first = v
	return nil
}

// Snapshot returns a view of the transaction's writes so far, over the version
// that its isolation level prescribes.
func (t *Txn) Snapshot() (Snapshot, error) {
	if err := t.check(); err != nil {
		return Snapshot{}, err
	}
	version := t.first
	if version == 0 || t.level == ReadCommitted {
		var err error
		if version, err = t.newest(); err != nil {
			return Snapshot{}, err
		}
		if t.first == 0 {
			t.first = version
		}
	}
	if t.claims != nil {
		t.claims.floor = version
	}
	return Snapshot{t, version, t.session.writes.Seq(), t.level == Serializable}, nil
}

// Latest returns a view of the transaction's writes so far over the newest
// version, whatever the isolation level. It does not count as the first
// snapshot, and its reads are not checked at commit: guard them with locks.
// In a shared store it may lack what other processes have committed during the transaction.
func (t *Txn) Latest() (Snapshot, error) {
	if err := t.check(); err != nil {
		return Snapshot{}, err
	}
	s := Snapshot{txn: t, seq: t.session.writes.Seq()}
	var err error
	switch {
	case t.commit == nil:
		s.version, err = t.latest()
	case t.claims == nil:
		s.version, err = t.session.reader.Newest(Applied)
	default:
		s.version, s.tracked = t.commit.hookVersion, true
	}
	return s, err
}

// SnapshotAt returns a view of the store at a past moment, without the
// transaction's writes. It fails with a *HistoryError if the moment is not
// within the history kept, and with errors.ErrUnsupported in a shared store.
func (t *Txn) SnapshotAt(moment time.Time) (Snapshot, error) {
	if err := t.check(); err != nil {
		return Snapshot{}, err
	}
	version, err := t.session.reader.At(moment)
	if err != nil {
		return Snapshot{}, err
	}
	return Snapshot{txn: t, version: version}, nil
}

// Revisit returns a view, without the transaction's writes, of a version that an
// earlier snapshot had. It fails with ErrExpired if that can no longer be read.
func (t *Txn) Revisit(v Version) (Snapshot, error) {
	if t.claims == nil {
		return t.SnapshotAt(v.Time())
	}
	if err := t.check(); err != nil {
		return Snapshot{}, err
	}
	if !t.db.shared.Readable(uint64(v)) {
		return Snapshot{}, ErrExpired
	}
	return Snapshot{txn: t, version: v}, nil
}

// Savepoint is a point in a transaction. It costs nothing to keep or forget.
type Savepoint struct {
	seq           writeset.Seq
	locks         lock.Mark
	claims        claimMark
	before, after int
}

// Savepoint returns the present point of the transaction.
func (t *Txn) Savepoint() Savepoint {
	if t.session == nil {
		return Savepoint{}
	}
	sp := Savepoint{seq: t.session.writes.Seq(), locks: t.session.owner.Mark(), before: len(t.before), after: len(t.after)}
	if t.claims != nil {
		sp.claims = t.claims.mark()
	}
	return sp
}

// RollbackTo undoes the writes, frees the locks and forgets the hooks that came
// after the savepoint. The savepoint stays valid; later ones, and later
// snapshots, must not be used again. What was read is still checked at commit.
func (t *Txn) RollbackTo(sp Savepoint) {
	if t.session == nil {
		return
	}
	t.session.writes.Undo(sp.seq)
	t.release(sp)
	t.before = t.before[:min(sp.before, len(t.before))]
	t.after = t.after[:min(sp.after, len(t.after))]
}

// release frees the locks that came after a savepoint.
func (t *Txn) release(sp Savepoint) {
	if t.claims != nil {
		t.claims.releaseTo(sp.claims, t.db.shared)
	}
	t.session.owner.ReleaseTo(sp.locks)
}

// HasWrites reports whether a commit would write anything.
func (t *Txn) HasWrites() bool {
	return t.session != nil && (!t.session.writes.Empty() || len(t.before) > 0)
}

// WriteSize estimates the bytes of the transaction's writes.
func (t *Txn) WriteSize() int64 {
	if t.session == nil {
		return 0
	}
	return t.session.writes.Size()
}

// BeforeCommit has fn run in the serial step of the commit. There [Txn.Latest]
// sees every earlier commit, durable or not, and no other can come between. fn
// may read, and write single keys; an error fails the commit. It holds up all
// other commits, so it must be quick, and must not lock, or commit anything.
//
// In a shared store the commit depends on what fn reads through Latest instead.
// If that changes, its writes are undone and it runs again.
func (t *Txn) BeforeCommit(fn func() error) { t.before = append(t.before, hook{run: fn}) }

// BeforeCommitOnce is BeforeCommit, unless a hook of that name is already due.
// The name is not empty. fn receives a copy of it.
func (t *Txn) BeforeCommitOnce(name []byte, fn func(t *Txn, name []byte) error) {
	for _, h := range t.before {
		if h.name == string(name) {
			return
		}
	}
	kept := string(name)
	t.before = append(t.before, hook{kept, func() error { return fn(t, []byte(kept)) }})
}

func (t *Txn) runHooks() error {
	// A hook may add hooks.
	for i := 0; i < len(t.before); i++ {
		if err := t.before[i].run(); err != nil {
			return err
		}
	}
	return nil
}

type hook struct {
	name string
	run  func() error
}

// AfterCommit has fn run once the commit is durable and visible, before the
// transaction's locks are freed. It receives what Commit returns.
func (t *Txn) AfterCommit(fn func(Version)) { t.after = append(t.after, fn) }

// Commit makes the writes durable and visible, and ends the transaction even
// if it fails. It returns their version, or 0 if there were none.
func (t *Txn) Commit() (Version, error) {
	defer t.Rollback()
	if err := t.check(); err != nil {
		return 0, err
	}
	var version Version
	var err error
	t.closeIterators()
	switch c := t.claims; {
	case c != nil && (t.HasWrites() || len(c.rows)+len(c.announcements) > 0):
		version, err = t.commitShared()
	case t.HasWrites():
		version, err = t.db.engine.Commit(&batch{txn: t})
	}
	if err != nil {
		return 0, err
	}
	for _, fn := range t.after {
		fn(version)
	}
	return version, nil
}

// Rollback ends the transaction, unless it has ended already.
func (t *Txn) Rollback() {
	s := t.session
	if s == nil {
		return
	}
	t.release(Savepoint{})
	t.closeIterators()
	s.reader.Release()
	s.writes.Reset()
	s.reads.reset()
	t.session, s.txn = nil, nil
	if t.lent {
		t.db.takeBack(s)
	}
}

func (t *Txn) closeIterators() {
	for s := t.session; len(s.open) > 0; {
		s.open[len(s.open)-1].stop(ErrExpired)
	}
}
