package recordlayer

import (
	"bytes"

	"github.com/sqld/sqld/kv"
)

// Locked is the answer of [Writer.Lock].
type Locked struct {
	// Fate is what became of the record after the snapshot.
	Fate kv.Fate
	// The rest is set for an Updated record: its newest key and bytes, borrowed
	// until the writer's next call, and a snapshot that sees them.
	PrimaryKey, Record []byte
	Snapshot           kv.Snapshot
}

// Lock locks the record that snap sees under a primary key, following it if the
// key has changed, and tells whether it is still as snap sees it. It keeps no
// lock on a record that is gone.
func (w *Writer) Lock(snap kv.Snapshot, primaryKey []byte, mode kv.RowLockMode, policy kv.WaitPolicy) (Locked, error) {
	txn, prefix := w.space.Txn, w.space.Prefix
	before := txn.Savepoint()
	w.wholeKey(primaryKey)
	for moved := false; ; moved = true {
		if err := txn.LockRow(w.space.Context, w.key, mode, policy); err != nil {
			return Locked{}, err
		}
		change, err := snap.Since(w.key, w.head)
		switch {
		case err != nil:
			return Locked{}, err
		case change.Fate == kv.Deleted:
			txn.RollbackTo(before)
			return Locked{Fate: kv.Deleted}, nil
		case change.Fate == kv.Rewritten, change.Fate == kv.Unchanged && !moved:
			return Locked{Fate: change.Fate}, nil
		case change.Fate == kv.Unchanged:
			if w.head, _, err = snap.Get(w.key, w.head); err != nil {
				return Locked{}, err
			}
			return w.updated(snap)
		case bytes.Equal(change.Key, w.key):
			w.head = change.Value
			return w.updated(change.Snapshot)
		case !bytes.HasPrefix(change.Key, prefix):
			return Locked{}, ErrRelocated
		}
		txn.RollbackTo(before)
		snap, w.key = change.Snapshot, append(w.key[:0], change.Key...)
	}
}

func (w *Writer) updated(snap kv.Snapshot) (Locked, error) {
	record, err := w.records.record(snap, w.key, w.head)
	return Locked{kv.Updated, w.key[len(w.space.Prefix):], record, snap}, err
}

// Strengthen turns the transaction's lock on a record into the strongest.
func (w *Writer) Strengthen(primaryKey []byte) error {
	return w.space.Txn.LockRow(w.space.Context, w.wholeKey(primaryKey), kv.ForUpdate, kv.Wait)
}

// Fate tells what has become of a record after a snapshot, without locking it.
func (w *Writer) Fate(snap kv.Snapshot, primaryKey []byte) (kv.Fate, error) {
	change, err := snap.Since(w.wholeKey(primaryKey), w.head)
	return change.Fate, err
}

// Rewritten reports whether the transaction itself has written a record after a snapshot.
func (w *Writer) Rewritten(snap kv.Snapshot, primaryKey []byte) (bool, error) {
	return snap.Rewritten(w.wholeKey(primaryKey))
}

func (w *Writer) wholeKey(primaryKey []byte) []byte {
	w.key = append(append(w.key[:0], w.space.Prefix...), primaryKey...)
	return w.key
}

// LockKey takes the strongest lock on a key of an index, whether or not it has
// entries. It lets those who check the key by scanning it take turns.
func (w *Writer) LockKey(x *Index, s Store, key []byte) error {
	w.key = append(s.appendStorage(w.key[:0], x.ID), key...)
	return w.space.Txn.LockRow(w.space.Context, w.key, kv.ForUpdate, kv.Wait)
}
