package kv

import (
	"errors"
	"fmt"
	"time"

	"github.com/sqld/sqld/kv/internal/lock"
)

// Errors after which running the transaction again may succeed.
var (
	// ErrConflict means that a later commit changed what the transaction read.
	ErrConflict = errors.New("kv: conflict with a concurrent commit")
	// ErrDeadlock means that waiting for a lock closed a cycle of waiters.
	ErrDeadlock = lock.ErrDeadlock
	// ErrLockNotAvailable means that a lock asked for with NoWait is taken.
	ErrLockNotAvailable = lock.ErrNotAvailable
	// ErrLockTimeout means that a wait outlasted the session's lock timeout.
	ErrLockTimeout = lock.ErrTimeout
)

// Errors of the caller.
var (
	// ErrExpired is returned by a transaction that has ended, and by its
	// snapshots and iterators. A *HistoryError matches it too.
	ErrExpired = errors.New("kv: the snapshot or its transaction has expired")
	// ErrClosed is returned once the store is closed.
	ErrClosed = errors.New("kv: the store is closed")
	// ErrIsolationFixed means that the isolation level was changed after the
	// first snapshot.
	ErrIsolationFixed = errors.New("kv: the isolation level is fixed by the first snapshot")
	// ErrInvalidKey means that a key is empty or begins with the byte 0xFF.
	ErrInvalidKey = errors.New("kv: the key is empty or reserved")
	// ErrTooLarge means that a key exceeds MaxKeySize or a value MaxValueSize.
	ErrTooLarge = errors.New("kv: the key or value is too large")
	// ErrInvalidSeek means that a seek went backwards or out of its range.
	ErrInvalidSeek = errors.New("kv: seek behind the iterator or out of its range")
	// ErrBadMapper means that a mapper is malformed or does not fit the data.
	ErrBadMapper = errors.New("kv: bad mapper")
)

// Errors of a shared store.
var (
	// ErrUnavailable means that the store did not answer, and that nothing was committed.
	ErrUnavailable = errors.New("kv: the cluster does not answer")
	// ErrCommitUnknown means that a commit may or may not have been applied. It will not be twice.
	ErrCommitUnknown = errors.New("kv: the cluster stopped answering during the commit, which may or may not have been applied")
	// ErrExpelled means that the other processes took this one for dead, and freed its locks. It must open the store again.
	ErrExpelled = errors.New("kv: this process was silent for too long, and the others have freed its locks")
)

// Limit is one of the limits of a shared store.
type Limit uint8

// The limits.
const (
	TimeLimit Limit = iota
	TransactionSizeLimit
	KeySizeLimit
	ValueSizeLimit
)

// LimitError reports what a shared store cannot do. It matches ErrExpired for
// the TimeLimit, and ErrTooLarge for the others.
type LimitError struct {
	Limit Limit
	// Text names the limit, with its figure.
	Text string
}

func (e *LimitError) Error() string { return e.Text }

// Is makes the error match ErrExpired or ErrTooLarge.
func (e *LimitError) Is(target error) bool {
	if e.Limit == TimeLimit {
		return target == ErrExpired
	}
	return target == ErrTooLarge
}

// ErrDiskFull means that a write was refused, and changed nothing, because too
// little space is left.
var ErrDiskFull = errors.New("kv: the disk is full")

// ErrCorrupt marks errors caused by stored bytes that cannot be right.
var ErrCorrupt = errors.New("kv: corrupt data")

// HistoryError reports a moment outside the history that the store keeps.
type HistoryError struct {
	Moment time.Time // what was asked for
	Oldest time.Time // the oldest moment that can be read
}

func (e *HistoryError) Error() string {
	return fmt.Sprintf("kv: %s is outside the history kept, which runs from %s until now",
		e.Moment.UTC().Format(time.RFC3339Nano), e.Oldest.UTC().Format(time.RFC3339Nano))
}

// Is makes the error match ErrExpired.
func (e *HistoryError) Is(target error) bool { return target == ErrExpired }
