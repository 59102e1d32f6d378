package recordlayer

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/sqld/sqld/kv"
)

// Maintainer keeps one index in step with the records. It belongs to one Writer.
type Maintainer interface {
	// Update replaces what the index has for old by what it needs for new.
	Update(space *Space, old, new Indexed) error
}

// Indexed is a record as a Maintainer gets it. Record is nil where there is
// none, or where the index's filter leaves it out.
type Indexed struct {
	Record     Record
	PrimaryKey []byte
}

// IndexType makes a maintainer, or refuses an index that it cannot keep.
type IndexType func(*Index) (Maintainer, error)

var indexTypes sync.Map

// RegisterIndexType makes an index type available under a new name.
func RegisterIndexType(name string, t IndexType) {
	if _, taken := indexTypes.LoadOrStore(name, t); taken || name == ValueIndex {
		panic("recordlayer: index type " + name + " is registered twice")
	}
}

func newMaintainer(x *Index) (Maintainer, error) {
	if x.isValue() {
		return newValueMaintainer(x), nil
	}
	t, ok := indexTypes.Load(x.Type)
	if !ok {
		return nil, fmt.Errorf("%w: unknown index type %q", ErrInvalidMetadata, x.Type)
	}
	return t.(IndexType)(x)
}

// Space is one storage, as a transaction writes it.
type Space struct {
	Context context.Context
	Txn     *kv.Txn
	// Prefix begins every key of the storage.
	Prefix []byte

	// private says that the storage began empty and that no one else can see it.
	// A key beyond highest is then free without a look.
	private bool
	highest []byte
	held    []byte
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
