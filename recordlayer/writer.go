package recordlayer

import (
	"bytes"
	"context"
	"fmt"

	"github.com/sqld/sqld/kv"
)

// Writer saves and deletes the records of one type. It belongs to one goroutine
// at a time, and may serve one transaction after another.
//
// It is given each record both as bytes and as a [Record], so it parses
// nothing. A call that fails may have written something: roll back to a
// savepoint, or altogether.
type Writer struct {
	typ     *RecordType
	space   Space
	records recordSpace
	indexes []indexWriter
	// Scratch space for whole keys and for a value.
	key, oldKey, head []byte
}

type indexWriter struct {
	*Index
	maintainer Maintainer
	space      Space
	state      IndexState
	scratch    []byte
}

// NewWriter returns a writer, which must be bound before it is used.
func NewWriter(t *RecordType) (*Writer, error) {
	if err := t.validate(); err != nil {
		return nil, err
	}
	w := &Writer{typ: t, indexes: make([]indexWriter, len(t.Indexes))}
	for i, x := range t.Indexes {
		m, err := newMaintainer(x)
		if err != nil {
			return nil, err
		}
		w.indexes[i] = indexWriter{Index: x, maintainer: m}
	}
	return w, nil
}

// Bind aims the writer at a store, in a transaction. The context ends its waits for locks.
func (w *Writer) Bind(ctx context.Context, s Store, txn *kv.Txn) { w.bind(ctx, s, txn, false) }

// BindPrivate is Bind for storages that are empty, that no other transaction
// can see, and that only this writer fills. It takes no locks, and checks keys
// that come in ascending order without reading. It must end with Flush.
func (w *Writer) BindPrivate(ctx context.Context, s Store, txn *kv.Txn) { w.bind(ctx, s, txn, true) }

func (w *Writer) bind(ctx context.Context, s Store, txn *kv.Txn, private bool) {
	aim := func(space *Space, id StorageID) {
		space.Context, space.Txn, space.Store, space.private, space.settle = ctx, txn, s, private, nil
		space.Prefix, space.highest = s.appendStorage(space.Prefix[:0], id), space.highest[:0]
	}
	aim(&w.space, w.typ.ID)
	w.records.prefix = w.space.Prefix
	w.records.release()
	for i := range w.indexes {
		aim(&w.indexes[i].space, w.indexes[i].ID)
		w.indexes[i].state = Readable
	}
}

// Flush completes the indexes of a writer that was bound by BindPrivate. It comes after the last write.
func (w *Writer) Flush() error {
	for i := range w.indexes {
		if err := w.indexes[i].space.flush(); err != nil {
			return err
		}
	}
	return nil
}

// SetState tells a writer, until it is bound again, that an index is not Readable in its store.
func (w *Writer) SetState(x *Index, state IndexState) {
	for i := range w.indexes {
		if w.indexes[i].Index == x {
			w.indexes[i].state = state
		}
	}
}

// Insert adds a record and returns its primary key, borrowed until the writer's
// next call. It fails with a *DuplicateError if a unique key is taken.
func (w *Writer) Insert(r Record, data []byte) (primaryKey []byte, err error) {
	return w.insert(r, data, true)
}

// Append is Insert for a record whose primary key is known never to have been used.
func (w *Writer) Append(r Record, data []byte) (primaryKey []byte, err error) {
	return w.insert(r, data, false)
}

func (w *Writer) insert(r Record, data []byte, claim bool) ([]byte, error) {
	primaryKey, err := w.setKey(r)
	if err == nil && claim {
		err = w.claimKey()
	}
	if err == nil {
		err = w.put(data)
	}
	if err != nil {
		return nil, err
	}
	return primaryKey, w.updateIndexes(Indexed{}, Indexed{r, primaryKey})
}

// Update replaces a record that the transaction has locked, and returns its
// primary key as Insert does. If that changes, those who wait for the record follow it.
func (w *Writer) Update(old Indexed, r Record, data []byte) (primaryKey []byte, err error) {
	if err := w.vacate(old.PrimaryKey); err != nil {
		return nil, err
	}
	old.PrimaryKey = w.oldKey[len(w.space.Prefix):]
	if primaryKey, err = w.setKey(r); err != nil {
		return nil, err
	}
	if !bytes.Equal(w.key, w.oldKey) {
		if err := w.space.Txn.LockRow(w.space.Context, w.oldKey, kv.ForUpdate, kv.Wait); err != nil {
			return nil, err
		}
		if err := w.claimKey(); err != nil {
			return nil, err
		}
		if err := w.space.Txn.Move(w.oldKey, w.key); err != nil {
			return nil, err
		}
	}
	if err := w.put(data); err != nil {
		return nil, err
	}
	return primaryKey, w.updateIndexes(old, Indexed{r, primaryKey})
}

// Delete removes a record that the transaction has locked with kv.ForUpdate.
func (w *Writer) Delete(old Indexed) error {
	if err := w.vacate(old.PrimaryKey); err != nil {
		return err
	}
	if err := w.space.Txn.Clear(w.oldKey); err != nil {
		return err
	}
	return w.updateIndexes(old, Indexed{})
}

// Relocate is Delete for a record that lives on under another type, where it
// has been inserted. Those who wait for it get ErrRelocated.
func (w *Writer) Relocate(old Indexed, to *Writer, primaryKey []byte) error {
	if err := w.vacate(old.PrimaryKey); err != nil {
		return err
	}
	w.key = append(append(w.key[:0], to.space.Prefix...), primaryKey...)
	if err := w.space.Txn.Move(w.oldKey, w.key); err != nil {
		return err
	}
	return w.updateIndexes(old, Indexed{})
}

// Index adds the entries of a record that is already stored. It builds the
// indexes of a writer whose type lists only new ones.
func (w *Writer) Index(r Indexed) error { return w.updateIndexes(Indexed{}, r) }

// Conflict returns the *DuplicateError that inserting r would get from one
// unique value index of the type, or from the primary key if x is nil. It
// writes nothing and keeps no lock.
func (w *Writer) Conflict(x *Index, r Record) error {
	txn := w.space.Txn
	defer txn.RollbackTo(txn.Savepoint())
	primaryKey, err := w.setKey(r)
	if err != nil {
		return err
	}
	if x == nil {
		return w.claimKey()
	}
	for i := range w.indexes {
		if w.indexes[i].Index == x {
			return w.indexes[i].update(Indexed{}, Indexed{r, primaryKey})
		}
	}
	return fmt.Errorf("%w: index %d is not of record type %d", ErrInvalidMetadata, x.ID, w.typ.ID)
}

// setKey puts the whole key of r in w.key, and returns the primary key.
func (w *Writer) setKey(r Record) ([]byte, error) {
	if w.typ.PrimaryKey.Count(r) != 1 {
		return nil, fmt.Errorf("%w: the primary key of record type %d fans out", ErrInvalidMetadata, w.typ.ID)
	}
	key, err := w.typ.PrimaryKey.Append(append(w.key[:0], w.space.Prefix...), r, 0)
	if err != nil {
		return nil, err
	}
	if len(key) > MaxKeySize {
		return nil, &KeySizeError{Size: len(key)}
	}
	w.key = key
	return key[len(w.space.Prefix):], nil
}

func (w *Writer) claimKey() error {
	_, taken, err := w.space.Claim(w.key)
	if taken {
		return &DuplicateError{PrimaryKey: bytes.Clone(w.key[len(w.space.Prefix):])}
	}
	return err
}

// vacate puts the whole key of a stored record in w.oldKey, and clears what is kept beside it.
func (w *Writer) vacate(primaryKey []byte) error {
	w.oldKey = append(append(w.oldKey[:0], w.space.Prefix...), primaryKey...)
	if w.typ.Versioned {
		if err := w.space.Txn.Clear(w.stampKey(w.oldKey)); err != nil {
			return err
		}
	}
	if !w.typ.Split {
		return nil
	}
	return w.records.clearChunks(w.space.Txn, w.oldKey)
}

func (w *Writer) stampKey(key []byte) []byte {
	return within(nil, w.space.Prefix, stampSpace, key[len(w.space.Prefix):])
}

func (w *Writer) put(data []byte) error {
	switch {
	case isSplit(data):
		return fmt.Errorf("recordlayer: the record is not a Protocol Buffers message")
	case len(data) > ChunkSize && !w.typ.Split:
		return ErrRecordTooLarge
	}
	if w.typ.Versioned {
		var stamp [kv.StampSize]byte
		if err := w.space.Txn.SetStampedValue(w.stampKey(w.key), stamp[:], 0); err != nil {
			return err
		}
	}
	return w.records.put(w.space.Txn, w.key, data)
}

func (w *Writer) updateIndexes(old, new Indexed) error {
	for i := range w.indexes {
		if err := w.indexes[i].update(old, new); err != nil {
			return err
		}
	}
	return nil
}

func (x *indexWriter) update(old, new Indexed) (err error) {
	switch x.state {
	case Disabled:
		return nil
	case WriteOnly:
		if old, err = x.meetBuilder(old, new); err != nil {
			return err
		}
	}
	if x.Filter != nil {
		if old, err = x.filter(old); err != nil {
			return err
		}
		if new, err = x.filter(new); err != nil {
			return err
		}
	}
	return x.maintainer.Update(&x.space, old, new)
}

func (x *indexWriter) filter(r Indexed) (Indexed, error) {
	if r.Record == nil {
		return r, nil
	}
	if keep, err := x.Filter(r.Record); !keep || err != nil {
		return Indexed{}, err
	}
	return r, nil
}
