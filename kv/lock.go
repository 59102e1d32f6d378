package kv

import (
	"context"
	"slices"
	"time"

	"github.com/sqld/sqld/kv/internal/lock"
	"github.com/sqld/sqld/kv/internal/shared"
)

// LockMode is one of PostgreSQL's modes for table locks, and conflicts as it
// does there. The first three are the cheapest to take.
type LockMode uint8

// The modes of object locks, weakest first. Advisory locks use Share and
// Exclusive.
const (
	AccessShare          = LockMode(lock.AccessShare)
	RowShare             = LockMode(lock.RowShare)
	RowExclusive         = LockMode(lock.RowExclusive)
	ShareUpdateExclusive = LockMode(lock.ShareUpdateExclusive)
	Share                = LockMode(lock.Share)
	ShareRowExclusive    = LockMode(lock.ShareRowExclusive)
	Exclusive            = LockMode(lock.Exclusive)
	AccessExclusive      = LockMode(lock.AccessExclusive)
)

var lockModeNames = [...]string{
	"AccessShareLock", "RowShareLock", "RowExclusiveLock", "ShareUpdateExclusiveLock",
	"ShareLock", "ShareRowExclusiveLock", "ExclusiveLock", "AccessExclusiveLock",
}

// String returns PostgreSQL's name for the mode.
func (m LockMode) String() string { return lockModeNames[m] }

// RowLockMode is one of PostgreSQL's modes for row locks, and conflicts as it
// does there.
type RowLockMode uint8

// The modes of row locks, weakest first.
const (
	ForKeyShare    = RowLockMode(lock.AccessShare)
	ForShare       = RowLockMode(lock.RowShare)
	ForNoKeyUpdate = RowLockMode(lock.Exclusive)
	ForUpdate      = RowLockMode(lock.AccessExclusive)
)

// WaitPolicy says what to do about a lock that is taken.
type WaitPolicy uint8

const (
	// Wait waits in turn. It may fail with ErrDeadlock, ErrLockTimeout, or the
	// cause of the context's end.
	Wait WaitPolicy = iota
	// NoWait fails at once with ErrLockNotAvailable.
	NoWait
)

// Object names something other than a row that can be locked. The numbers mean
// whatever the caller likes.
type Object struct {
	// Advisory marks locks that applications take, as against those on tables
	// and the like. It makes strong modes cheap instead of weak ones.
	Advisory bool
	Database uint32
	Class    uint32
	ID       uint64
}

// LockRow locks a key, which need not exist, until the transaction ends. A
// request that conflicts with no holder is granted even if others wait.
func (t *Txn) LockRow(ctx context.Context, key []byte, mode RowLockMode, policy WaitPolicy) error {
	if err := t.check(); err != nil {
		return err
	}
	if err := t.session.owner.LockRow(ctx, key, lock.Mode(mode), policy == Wait); err != nil || t.claims == nil {
		return err
	}
	return t.claimRow(key, lock.Mode(mode))
}

// Lock locks an object until the transaction ends. A request queues behind
// waiters that it conflicts with.
func (t *Txn) Lock(ctx context.Context, o Object, mode LockMode, policy WaitPolicy) error {
	if err := t.check(); err != nil {
		return err
	}
	owner, l := t.session.owner, sharedLock(o, mode)
	if t.claims == nil {
		return owner.Lock(ctx, l.Object, l.Mode, policy == Wait)
	}
	before := owner.Mark()
	err := owner.Lock(ctx, l.Object, l.Mode, policy == Wait)
	if err == nil {
		err = t.lockShared(ctx, l, policy)
	}
	if err != nil {
		owner.ReleaseTo(before)
	}
	return err
}

func sharedLock(o Object, mode LockMode) shared.Lock {
	return shared.Lock{Object: lock.Object(o), Mode: lock.Mode(mode)}
}

// Lock locks an object until it is unlocked as many times as it was locked, or
// the session closes. Transactions and savepoints have no effect on it.
func (s *Session) Lock(ctx context.Context, o Object, mode LockMode, policy WaitPolicy) error {
	l := sharedLock(o, mode)
	if err := s.owner.Keep(ctx, l.Object, l.Mode, policy == Wait); err != nil || s.remote == nil || indexOfLock(s.kept, l) >= 0 {
		return err
	}
	r, err := s.register(ctx, l, policy)
	if err != nil {
		s.owner.Drop(l.Object, l.Mode)
		return err
	}
	s.kept = append(s.kept, r)
	return nil
}

// Unlock undoes one [Session.Lock], and reports whether there was one.
func (s *Session) Unlock(o Object, mode LockMode) bool {
	l := sharedLock(o, mode)
	if i := indexOfLock(s.kept, l); i >= 0 && s.owner.TimesKept(l.Object, l.Mode) == 1 {
		s.db.shared.Unregister(s.kept[i].ticket)
		s.kept = slices.Delete(s.kept, i, i+1)
	}
	return s.owner.Drop(l.Object, l.Mode)
}

// UnlockAll undoes every [Session.Lock].
func (s *Session) UnlockAll() {
	if len(s.kept) > 0 {
		unregister(s.db.shared, s.kept)
		s.kept = nil
	}
	s.owner.DropAll()
}

// SetLockTimeout bounds each wait for a lock. Zero, the default, sets no bound.
func (s *Session) SetLockTimeout(d time.Duration) { s.owner.Timeout = d }

// SetDeadlockTimeout sets how long the session waits for a lock before it looks
// for a deadlock. The default is one second.
func (s *Session) SetDeadlockTimeout(d time.Duration) { s.owner.DeadlockTimeout = d }

// LockStatus describes a lock that is held or awaited.
type LockStatus struct {
	Session int32
	Object  Object // unless Row is set
	Row     []byte
	Mode    LockMode // for a row, the mode that conflicts in the same way
	Granted bool
	// For a waiter: since when, and the sessions that are in its way.
	Since     time.Time
	BlockedBy []int32
}

// Locks lists the object locks, and the row locks that somebody waits for, in this process.
func (db *DB) Locks() []LockStatus {
	var list []LockStatus
	for _, s := range db.locks.List() {
		list = append(list, LockStatus{s.Owner, Object(s.Object), s.Row, LockMode(s.Mode), s.Granted, s.Since, s.BlockedBy})
	}
	return list
}
