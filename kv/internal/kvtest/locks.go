package kvtest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/sqld/sqld/kv"
)

func (s store) waiters() []kv.LockStatus {
	return slices.DeleteFunc(s.db.Locks(), func(l kv.LockStatus) bool { return l.Granted })
}

// blocked starts a call, and returns once that waits for a lock.
func (s store) blocked(call func() error) <-chan error {
	s.Helper()
	before, done := len(s.waiters()), make(chan error, 1)
	go func() { done <- call() }()
	for len(s.waiters()) == before {
		select {
		case err := <-done:
			s.Fatalf("a call that should wait returned %v", err)
		case <-time.After(time.Millisecond):
		}
	}
	return done
}

func (s store) session(id int32) *kv.Session {
	session := s.db.NewSession(id)
	s.Cleanup(session.Close)
	return session
}

// conflicts returns a line for each mode held, with an X for each that it refuses.
func (s store) conflicts(modes int, lock func(txn *kv.Txn, mode int) error) (table string) {
	for held := range modes {
		for wanted := range modes {
			a, b := s.begin(kv.ReadCommitted), s.begin(kv.ReadCommitted)
			s.ok(lock(a, held))
			if err := lock(b, wanted); err == nil {
				table += "."
			} else {
				s.fails(err, kv.ErrLockNotAvailable)
				table += "X"
			}
			b.Rollback()
			s.ok(lock(a, wanted))
			a.Rollback()
		}
		table += " "
	}
	return table
}

func testRowLocks(s store) {
	modes := []kv.RowLockMode{kv.ForKeyShare, kv.ForShare, kv.ForNoKeyUpdate, kv.ForUpdate}
	s.equal(s.conflicts(len(modes), func(txn *kv.Txn, mode int) error {
		return txn.LockRow(s.Context(), []byte("k"), modes[mode], kv.NoWait)
	}), "...X ..XX .XXX XXXX ")

	for level, want := range map[kv.Isolation]error{kv.ReadCommitted: nil, kv.RepeatableRead: kv.ErrConflict} {
		first, second := s.begin(kv.ReadCommitted), s.begin(level)
		s.snapshot(second)
		s.ok(first.LockRow(s.Context(), []byte("k"), kv.ForUpdate, kv.Wait))
		var value []byte
		done := s.blocked(func() (err error) {
			value, _, err = second.GetForUpdate(s.Context(), []byte("k"))
			return err
		})
		s.commit(s.write(first, fmt.Sprint("k=", level)))
		if s.fails(<-done, want); want == nil {
			s.equal(string(value), fmt.Sprint(level))
		}
		second.Rollback()
	}
}

func testManyRowLocks(s store) {
	const rows = 4000
	lock := func(txn *kv.Txn, row int, policy kv.WaitPolicy) error {
		return txn.LockRow(s.Context(), fmt.Appendf(nil, "row%d", row), kv.ForUpdate, policy)
	}
	large, other := s.begin(kv.ReadCommitted), s.begin(kv.ReadCommitted)
	var savepoint kv.Savepoint
	for row := range rows {
		if row == rows/2 {
			savepoint = large.Savepoint()
		}
		s.ok(lock(large, row, kv.NoWait))
	}
	for row := 0; row < rows; row += 97 {
		s.fails(lock(other, row, kv.NoWait), kv.ErrLockNotAvailable)
	}
	done := s.blocked(func() error { return lock(other, rows-1, kv.Wait) })
	large.RollbackTo(savepoint)
	s.ok(<-done)
	s.ok(lock(other, rows/2, kv.NoWait))
	s.fails(lock(large, rows/2, kv.NoWait), kv.ErrLockNotAvailable)
	done = s.blocked(func() error { return lock(other, rows/2-1, kv.Wait) })
	large.Rollback()
	s.ok(<-done)
}

func testObjectLocks(s store) {
	table := kv.Object{Class: 1, ID: 2}
	s.equal(s.conflicts(8, func(txn *kv.Txn, mode int) error {
		return txn.Lock(s.Context(), table, kv.LockMode(mode), kv.NoWait)
	}), ".......X ......XX ....XXXX ...XXXXX ..XX.XXX ..XXXXXX .XXXXXXX XXXXXXXX ")

	advisory := kv.Object{Advisory: true, ID: 7}
	a, b := s.session(1), s.session(2)
	for range 2 {
		s.ok(a.Lock(s.Context(), advisory, kv.Exclusive, kv.Wait))
	}
	a.Begin(kv.ReadCommitted).Rollback()
	for range 2 {
		s.fails(b.Lock(s.Context(), advisory, kv.Share, kv.NoWait), kv.ErrLockNotAvailable)
		a.Unlock(advisory, kv.Exclusive)
	}
	if a.Unlock(advisory, kv.Exclusive) {
		s.Error("a lock was undone more often than it was taken")
	}
	s.ok(b.Lock(s.Context(), advisory, kv.Share, kv.NoWait))
}

func testLockWaits(s store) {
	table := kv.Object{ID: 1}
	impatient := s.session(3)
	reader, dropper, late := s.session(1).Begin(kv.ReadCommitted), s.session(2).Begin(kv.ReadCommitted), impatient.Begin(kv.ReadCommitted)
	s.ok(reader.Lock(s.Context(), table, kv.AccessShare, kv.Wait))
	ctx, cancel := context.WithCancelCause(s.Context())
	defer cancel(nil)
	dropped := s.blocked(func() error { return dropper.Lock(ctx, table, kv.AccessExclusive, kv.Wait) })
	waiter := s.waiters()[0]
	s.equal(fmt.Sprint(waiter.Session, waiter.Mode, waiter.BlockedBy), "2 AccessExclusiveLock [1]")

	impatient.SetLockTimeout(time.Millisecond)
	s.fails(late.Lock(s.Context(), table, kv.AccessShare, kv.Wait), kv.ErrLockTimeout)
	impatient.SetLockTimeout(0)
	queued := s.blocked(func() error { return late.Lock(s.Context(), table, kv.AccessShare, kv.Wait) })
	cause := errors.New("cancelled by the user")
	cancel(cause)
	s.fails(<-dropped, cause)
	s.ok(<-queued)
}

func testDeadlock(s store) {
	patient, hasty := s.session(1), s.session(2)
	patient.SetDeadlockTimeout(time.Hour)
	hasty.SetDeadlockTimeout(time.Millisecond)
	a, b := patient.Begin(kv.ReadCommitted), hasty.Begin(kv.ReadCommitted)
	s.ok(a.LockRow(s.Context(), []byte("k"), kv.ForUpdate, kv.Wait))
	s.ok(b.Lock(s.Context(), kv.Object{ID: 1}, kv.RowExclusive, kv.Wait))
	done := s.blocked(func() error { return a.Lock(s.Context(), kv.Object{ID: 1}, kv.Share, kv.Wait) })
	s.fails(b.LockRow(s.Context(), []byte("k"), kv.ForShare, kv.Wait), kv.ErrDeadlock)
	b.Rollback()
	s.ok(<-done)
}
