package recordlayer

import (
	"context"
	"errors"

	"github.com/sqld/sqld/kv"
)

// Space is one storage, as a transaction writes it.
type Space struct {
	Context context.Context
	Txn     *kv.Txn
	// Prefix begins every key of the storage.
	Prefix []byte
	Store  Store

	// private says that the storage began empty and that no one else can see it.
	// A key beyond highest is then free without a look.
	private bool
	highest []byte
	held    []byte
	// settle is what Settle was given, if the storage is private.
	settle func(txn *kv.Txn, prefix []byte) error
}

// Claim makes sure that the transaction alone may create key. If the key has a
// value, it returns that instead, borrowed until the next call, and takes no
// lock. It waits for a transaction that is creating or releasing the key.
func (s *Space) Claim(key []byte) (value []byte, taken bool, err error) {
	if s.private {
		if string(key) > string(s.highest) {
			s.highest = append(s.highest[:0], key...)
			return nil, false, nil
		}
		return s.newest(key)
	}
	before := s.Txn.Savepoint()
	value, taken, err = s.lockAndRead(key, kv.ForUpdate, kv.NoWait)
	if errors.Is(err, kv.ErrLockNotAvailable) {
		// The weakest lock waits only for those who may change whether the key
		// exists, and not for readers or plain updates of its record.
		if value, taken, err = s.lockAndRead(key, kv.ForKeyShare, kv.Wait); !taken && err == nil {
			s.Txn.RollbackTo(before)
			value, taken, err = s.lockAndRead(key, kv.ForUpdate, kv.Wait)
		}
	}
	if taken {
		s.Txn.RollbackTo(before)
	}
	if err == nil && s.Txn.Isolation() != kv.ReadCommitted {
		err = s.agreeWithSnapshot(key, taken)
	}
	return value, taken && err == nil, err
}

// agreeWithSnapshot fails with kv.ErrConflict where the newest state of a key
// contradicts the one snapshot of the transaction. Taking a key that the snapshot
// shows would hide another record, from some indexes only. And in no serial
// order does a transaction find a key free and then taken.
func (s *Space) agreeWithSnapshot(key []byte, taken bool) error {
	snap, err := s.Txn.Snapshot()
	if err != nil {
		return err
	}
	_, seen, err := snap.Untracked().Get(key, nil)
	if err == nil && seen != taken && (seen || s.Txn.HasRead(key)) {
		return kv.ErrConflict
	}
	return err
}

// Settle has f called once, when the transaction is alone with the newest state
// of the storage: in the serial step of its commit. That is the place to read
// shared keys before writing them. f finds its work under ScratchKey.
func (s *Space) Settle(f func(txn *kv.Txn, prefix []byte) error) {
	if s.private {
		s.settle = f
	} else {
		s.Txn.BeforeCommitOnce(s.Prefix, f)
	}
}

// flush settles a private storage now, so as not to hold up other commits later.
func (s *Space) flush() error {
	f := s.settle
	if s.settle = nil; f == nil {
		return nil
	}
	if err := f(s.Txn, s.Prefix); err != nil {
		return err
	}
	return s.Txn.ClearRange(subspace(ScratchKey(nil, s.Prefix, nil)))
}

// ScratchKey appends the key for kv.Txn.SetScratch that goes with a key of the storage under prefix.
func ScratchKey(dst, prefix, key []byte) []byte { return within(dst, prefix, scratchSpace, key) }

// Release deletes a key that was claimed. Other claims wait for the outcome.
func (s *Space) Release(key []byte) error {
	if !s.private {
		if err := s.Txn.LockRow(s.Context, key, kv.ForUpdate, kv.Wait); err != nil {
			return err
		}
	}
	return s.Txn.Clear(key)
}

func (s *Space) lockAndRead(key []byte, mode kv.RowLockMode, policy kv.WaitPolicy) ([]byte, bool, error) {
	if err := s.Txn.LockRow(s.Context, key, mode, policy); err != nil {
		return nil, false, err
	}
	return s.newest(key)
}

func (s *Space) newest(key []byte) (value []byte, ok bool, err error) {
	now, err := s.Txn.Latest()
	if err != nil {
		return nil, false, err
	}
	s.held, ok, err = now.Get(key, s.held)
	return s.held, ok, err
}
