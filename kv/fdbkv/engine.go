package fdbkv

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/fdbkv/internal/fdbc"
	"github.com/sqld/sqld/kv/internal/shared"
)

// FoundationDB's limits.
const (
	maxKeySize         = 10_000
	maxValueSize       = 100_000
	maxTransactionSize = 10_000_000
)

var (
	errTime        = &kv.LimitError{Limit: kv.TimeLimit, Text: "the transaction has outlasted FoundationDB's limit of 5 seconds"}
	errTransaction = &kv.LimitError{Limit: kv.TransactionSizeLimit, Text: "the transaction exceeds FoundationDB's limit of 10 MB"}
	errKey         = &kv.LimitError{Limit: kv.KeySizeLimit, Text: "a key exceeds FoundationDB's limit of 10 KB"}
	errValue       = &kv.LimitError{Limit: kv.ValueSizeLimit, Text: "a value exceeds FoundationDB's limit of 100 KB"}
)

// engine implements kv.Engine and shared.Engine.
type engine struct {
	db      *fdbc.Database
	options Options
	id      uint64
	// root begins all keys, and data those of package kv.
	root, data, memberKey key
	serial                atomic.Uint64

	clock    clock
	ear      ear
	recent   recent
	receipts receipts
	litter   litter
	// pulsed is when the last pulse began that has been committed. For trust
	// from then on, the others cannot have expelled the process.
	trust    time.Duration
	pulsed   atomic.Pointer[time.Time]
	expelled atomic.Bool

	commits, conflicts atomic.Int64
	stop               context.CancelFunc
	workers            sync.WaitGroup
}

var _ shared.Engine = (*engine)(nil)

func (e *engine) begin(version uint64, options ...fdbc.Option) (*fdbc.Txn, error) {
	if e.expelled.Load() {
		return nil, kv.ErrExpelled
	}
	return e.db.Begin(version, options...)
}

// translate returns the kv error of a request at a version that changed nothing.
func (e *engine) translate(err error, version uint64) error {
	switch {
	case errors.Is(err, fdbc.TooOld) && e.clock.aged(version):
		return errTime
	case errors.Is(err, fdbc.TooOld), errors.Is(err, fdbc.VersionChanged):
		return fmt.Errorf("%w: the cluster has recovered from a fault", kv.ErrConflict)
	case errors.Is(err, fdbc.NotCommitted):
		return kv.ErrConflict
	case errors.Is(err, fdbc.TooLarge):
		return errTransaction
	case errors.Is(err, fdbc.ErrClosed):
		return kv.ErrClosed
	case errors.Is(err, fdbc.ErrTimeout), fdbc.Transient(err):
		return fmt.Errorf("%w: %w", kv.ErrUnavailable, err)
	}
	return err
}

func (e *engine) CheckWrite(key, value []byte, size int64) error {
	const overhead = 16 // for the offset of a versionstamp, or the sender of an announcement
	switch {
	case len(e.data)+len(key)+overhead > maxKeySize:
		return errKey
	case len(value)+overhead > maxValueSize:
		return errValue
	case size > 3*maxTransactionSize: // size counts what was overwritten too, and the commit has the last word
		return errTransaction
	}
	return nil
}

func (e *engine) Oldest() time.Time { return time.Now() }

func (e *engine) DiskUsage(r kv.Range) (int64, error) {
	var size uint64
	_, err := e.transact(func(t *txn) (err error) {
		size, err = t.fdb.Size(e.data.join(r.Begin), e.data.join(r.End)).Number()
		return err
	})
	return int64(size), err
}

func (e *engine) Stats() (kv.Stats, error) {
	size, err := e.DiskUsage(kv.Range{End: []byte{0xFF}})
	return kv.Stats{Commits: e.commits.Load(), Conflicts: e.conflicts.Load(), DiskBytes: size, RoomBytes: math.MaxInt64}, err
}

func (e *engine) TempFile() (kv.TempFile, error) {
	f, err := os.CreateTemp("", "sqld-*.spill")
	if err != nil {
		return nil, err
	}
	// Without a name, it goes when it is closed or the process ends.
	if err := os.Remove(f.Name()); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

func (e *engine) Close() error {
	e.stop()
	e.workers.Wait()
	defer e.db.Close()
	if e.expelled.Load() {
		return nil
	}
	_, err := e.transact(func(t *txn) error { return e.removeMember(t, e.id) })
	return err
}
