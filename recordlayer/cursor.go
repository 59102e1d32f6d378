package recordlayer

import (
	"bytes"

	"github.com/sqld/sqld/kv"
)

// Cursor reads the records of a type, or the keys of one of its indexes,
// in key order. It may be opened any number of times.
//
//	c.Open(store, snapshot, recordlayer.Range{}, recordlayer.ScanOptions{Limit: 100})
//	defer c.Close()
//	for c.Next() {
//		use(c.Record())
//	}
//	return c.Continuation(), c.Err()
type Cursor struct {
	id      StorageID
	layout  entryLayout
	records recordSpace

	snap   kv.Snapshot
	opts   ScanOptions
	bounds bounds
	budget budget
	state  cursorState
	err    error
	// it outlives a range, as long as the snapshot and the direction stay.
	it *kv.Iterator

	key, value []byte
	point      []byte // holds the value of a point read
}

type cursorState uint8

const (
	exhausted cursorState = iota
	scanning
	beforePoint
	stopped // at a limit
)

// NewCursor returns a cursor over an index of t, or over its records if x is nil.
func NewCursor(t *RecordType, x *Index) *Cursor {
	if x == nil {
		return &Cursor{id: t.ID}
	}
	return &Cursor{id: x.ID, layout: layoutOf(x)}
}

// Open aims the cursor at a range, which it copies. Err reports a failure.
func (c *Cursor) Open(s Store, snap kv.Snapshot, r Range, opts ScanOptions) {
	if c.it != nil && (snap != c.snap || opts.Reverse != c.opts.Reverse) {
		c.Close()
	}
	c.snap, c.opts = snap, opts
	c.budget = newBudget(&opts)
	c.records.prefix = s.appendStorage(c.records.prefix[:0], c.id)
	c.state, c.key = scanning, nil
	switch c.err = c.bounds.set(c.records.prefix, r, opts); {
	case c.err != nil, r.only && opts.Continuation != nil:
		c.state = exhausted
	case r.only:
		c.state = beforePoint
	case c.it == nil:
		c.it = snap.Scan(c.bounds.Range, kv.ScanOptions{Reverse: opts.Reverse, NoCache: opts.NoCache})
	default:
		c.it.Reset(c.bounds.Range)
	}
}

// Keys returns the keys of the store that a range stands for, to be split into parts.
func (c *Cursor) Keys(s Store, r Range) kv.Range {
	var b bounds
	_ = b.set(s.appendStorage(nil, c.id), r, ScanOptions{}) // only a continuation can be bad
	return b.Range
}

// Next moves to the next record or entry, and reports whether there is one.
func (c *Cursor) Next() bool {
	if c.state != scanning {
		return c.state == beforePoint && c.readPoint()
	}
	if c.budget.limited && c.budget.spent(&c.opts) {
		c.state = stopped
		return false
	}
	if !c.it.Next() {
		c.state, c.err = exhausted, c.it.Err()
		return false
	}
	c.key, c.value = c.it.Key(), c.it.Value()
	if c.budget.limited {
		c.budget.charge(len(c.key) + len(c.value))
	}
	return true
}

// Seek moves a forward scan on to the first key at or beyond key, and reports
// whether there is one. It may stay where it is.
func (c *Cursor) Seek(key []byte) bool {
	if c.state == scanning && c.key != nil && bytes.Compare(c.Key(), key) >= 0 {
		return true
	}
	// The key that is sought is often the very next.
	if !c.Next() || bytes.Compare(c.Key(), key) >= 0 {
		return c.state == scanning
	}
	c.point = append(append(c.point[:0], c.records.prefix...), key...)
	if bytes.Compare(c.point, c.bounds.End) >= 0 {
		c.state = exhausted
	} else if c.err = c.it.Seek(c.point); c.err != nil {
		c.state = exhausted
	}
	return c.Next()
}

func (c *Cursor) readPoint() (ok bool) {
	c.point, ok, c.err = c.snap.Get(c.bounds.Begin, c.point)
	c.key, c.value, c.state = c.bounds.Begin, c.point, exhausted
	return ok
}

// Key returns the current key: a record's primary key, or the group of an aggregate.
func (c *Cursor) Key() []byte { return c.key[len(c.records.prefix):] }

// Record returns the current record. Only now are the chunks of a large one read.
func (c *Cursor) Record() ([]byte, error) { return c.records.record(c.snap, c.key, c.value) }

// Value returns the current value of an index, as its maintainer wrote it. That
// of MaxEverIndex and MinEverIndex is a tuple.
func (c *Cursor) Value() []byte { return c.value }

// Entry returns the current entry of a value or a rank index.
func (c *Cursor) Entry() (Entry, error) { return c.layout.parse(c.Key(), c.value) }

// Err returns the error that made Next stop, if any.
func (c *Cursor) Err() error { return c.err }

// Continuation returns what resumes the scan after the last result, once Next
// has returned one. It is nil if the range is known to have no more.
func (c *Cursor) Continuation() []byte {
	if c.state == exhausted {
		return nil
	}
	return append([]byte{c.opts.direction()}, c.Key()...)
}

// Close frees what the cursor holds of its transaction. It may be opened again.
func (c *Cursor) Close() {
	if c.it != nil {
		c.it.Close()
	}
	c.it, c.state, c.snap, c.key, c.value = nil, exhausted, kv.Snapshot{}, nil, nil
	c.records.release()
}

// Batch loads many records of a type by primary key, faster than one by one.
type Batch struct {
	id      StorageID
	records recordSpace
	snap    kv.Snapshot
	lookups kv.Lookups
	key     []byte
}

// NewBatch returns a batch, which must be Reset before it is used.
func NewBatch(t *RecordType) *Batch { return &Batch{id: t.ID} }

// Reset empties the batch and aims it at a store.
func (b *Batch) Reset(s Store) {
	b.records.prefix = s.appendStorage(b.records.prefix[:0], b.id)
	b.records.release()
	b.lookups.Reset()
}

// Add asks for a record. Keys may come in any order, and may repeat.
func (b *Batch) Add(primaryKey []byte) {
	b.key = append(append(b.key[:0], b.records.prefix...), primaryKey...)
	b.lookups.Add(b.key)
}

// Load reads the records that were asked for.
func (b *Batch) Load(snap kv.Snapshot) error {
	b.snap = snap
	return snap.GetBatch(&b.lookups)
}

// Record returns the ith record asked for, borrowed until the batch's next call.
func (b *Batch) Record(i int) (record []byte, ok bool, err error) {
	head, ok := b.lookups.Value(i)
	record, err = b.records.record(b.snap, b.lookups.Key(i), head)
	return record, ok && err == nil, err
}
