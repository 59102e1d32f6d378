package recordlayer

import (
	"bytes"
	"cmp"
	"context"
	"errors"

	"github.com/sqld/sqld/kv"
)

// IndexState says what an index is good for in one store.
type IndexState uint8

const (
	// Readable indexes are complete. An index is so until its state is set.
	Readable IndexState = iota
	// WriteOnly indexes are kept up by writers while a Builder fills them.
	WriteOnly
	// Disabled indexes are neither read nor written.
	Disabled
)

// progress is the value of an index's state cell: the state, and then the
// primary key up to which a Builder has got.
type progress struct {
	state IndexState
	upTo  []byte
}

func (s Store) progress(snap kv.Snapshot, id StorageID) (progress, error) {
	value, _, err := s.Cell(id, stateCell).Get(snap)
	if len(value) == 0 {
		return progress{}, err
	}
	return progress{IndexState(value[0]), value[1:]}, nil
}

func (s Store) setProgress(txn *kv.Txn, id StorageID, p progress) error {
	return s.Cell(id, stateCell).Set(txn, append([]byte{byte(p.state)}, p.upTo...))
}

// IndexState returns the state of an index.
func (s Store) IndexState(snap kv.Snapshot, id StorageID) (IndexState, error) {
	p, err := s.progress(snap, id)
	return p.state, err
}

// SetIndexState sets the state of an index whose storage is empty.
func (s Store) SetIndexState(txn *kv.Txn, id StorageID, state IndexState) error {
	return s.setProgress(txn, id, progress{state: state})
}

// meetBuilder prepares a write to an index that is being built, and returns old
// if the index has it. It does so if the builder has passed the record, or if a
// writer has marked it. The caller's lock on the record keeps the builder away.
func (x *indexWriter) meetBuilder(old, new Indexed) (Indexed, error) {
	s := &x.space
	now, err := s.Txn.Latest()
	if err != nil {
		return old, err
	}
	p, err := s.Store.progress(now, x.ID)
	if err != nil || p.state == Readable {
		return old, err
	}
	if old.Record != nil && bytes.Compare(old.PrimaryKey, p.upTo) > 0 {
		x.scratch = within(x.scratch[:0], s.Prefix, markSpace, old.PrimaryKey)
		if _, marked, err := now.Get(x.scratch, nil); err != nil {
			return old, err
		} else if !marked {
			old = Indexed{}
		}
	}
	if new.Record != nil && bytes.Compare(new.PrimaryKey, p.upTo) > 0 {
		x.scratch = within(x.scratch[:0], s.Prefix, markSpace, new.PrimaryKey)
		err = s.Txn.Set(x.scratch, nil)
	}
	return old, err
}

// ErrIndexDisabled means that an index cannot be built, as writers do not keep it up.
var ErrIndexDisabled = errors.New("recordlayer: the index is disabled")

// Builder fills a WriteOnly index beside writers, in many small transactions.
// Every writer that can still commit must know of the index, by Writer.SetState.
type Builder struct {
	DB    *kv.DB
	Store Store
	Type  *RecordType
	Index *Index
	// Decode returns the Record of a stored one. It is used until the next call.
	Decode func(primaryKey, record []byte) (Record, error)
	// BatchSize is the most records that a transaction handles. The default is 1,000.
	BatchSize int
	// Progress, if set, is told how many records each transaction has passed.
	Progress func(records int)
}

const defaultBuildBatch = 1000

// Run builds the index and makes it Readable. After an error or a crash, it goes
// on from where it was.
func (b Builder) Run(ctx context.Context) error {
	w, err := NewWriter(&RecordType{ID: b.Type.ID, PrimaryKey: b.Type.PrimaryKey, Indexes: []*Index{b.Index}})
	most := cmp.Or(b.BatchSize, defaultBuildBatch)
	b.BatchSize = most
	for done := false; !done && err == nil; {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		// In a shared store, a smaller batch meets fewer writers and keeps within the limits.
		done, err = b.step(ctx, w)
		_, limited := errors.AsType[*kv.LimitError](err)
		if errors.Is(err, kv.ErrDeadlock) || errors.Is(err, kv.ErrConflict) || limited && b.BatchSize > 1 {
			done, err, b.BatchSize = false, nil, max(b.BatchSize/4, 1)
		} else {
			b.BatchSize = min(2*b.BatchSize, most)
		}
	}
	return err
}

func (b Builder) step(ctx context.Context, w *Writer) (done bool, err error) {
	txn := b.DB.Begin(kv.ReadCommitted)
	defer txn.Rollback()
	// Builders of one index take turns.
	if _, _, err := txn.GetForUpdate(ctx, b.Store.Cell(b.Index.ID, stateCell).key); err != nil {
		return false, err
	}
	snap, err := txn.Snapshot()
	if err != nil {
		return false, err
	}
	p, err := b.Store.progress(snap, b.Index.ID)
	if err != nil || p.state == Readable {
		return true, err
	}
	if p.state == Disabled {
		return false, ErrIndexDisabled
	}
	w.Bind(ctx, b.Store, txn)
	// Records that come after the snapshot are their writers' to index, so a steady flow of them is not chased.
	records, done, err := b.indexBatch(w, snap, &p)
	if done && err == nil {
		p, err = progress{state: Readable}, txn.ClearRange(subspace(within(nil, w.indexes[0].space.Prefix, markSpace, nil)))
	}
	if err == nil {
		err = b.Store.setProgress(txn, b.Index.ID, p)
	}
	if err == nil {
		_, err = txn.Commit()
	}
	if err == nil && b.Progress != nil {
		b.Progress(records)
	}
	return done, err
}

// indexBatch indexes the next records that no writer has. It waits for a lock
// only while it holds none, so it holds no writer up for long.
func (b Builder) indexBatch(w *Writer, snap kv.Snapshot, p *progress) (records int, last bool, _ error) {
	c := NewCursor(b.Type, nil)
	defer c.Close()
	c.Open(b.Store, snap, Range{Begin: append(p.upTo, 0)}, ScanOptions{Limit: b.BatchSize, ByteLimit: 1 << 20})
	var mark []byte
	for policy := kv.Wait; c.Next(); policy = kv.NoWait {
		err := snap.Txn().LockRow(w.space.Context, c.key, kv.ForShare, policy)
		if errors.Is(err, kv.ErrLockNotAvailable) {
			return records, false, nil
		}
		mark = within(mark[:0], w.indexes[0].space.Prefix, markSpace, c.Key())
		if err == nil {
			err = b.indexRecord(w, snap, c, mark)
		}
		if err != nil {
			return 0, false, err
		}
		p.upTo, records = append(p.upTo[:0], c.Key()...), records+1
	}
	return records, c.Continuation() == nil, c.Err()
}

func (b Builder) indexRecord(w *Writer, snap kv.Snapshot, c *Cursor, mark []byte) error {
	if fate, err := w.Fate(snap, c.Key()); fate != kv.Unchanged || err != nil {
		return err
	}
	if _, marked, err := snap.Get(mark, nil); marked || err != nil {
		return err
	}
	data, err := c.Record()
	if err != nil {
		return err
	}
	r, err := b.Decode(c.Key(), data)
	if err != nil {
		return err
	}
	return w.Index(Indexed{r, c.Key()})
}
