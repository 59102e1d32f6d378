package rowstore

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/stats"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// Writer locks and writes the rows of one table, with their index entries. A
// RowID that it returns is borrowed until its next call. After an error the
// transaction must roll back to a savepoint, or altogether.
type Writer struct {
	relation *catalog.Relation
	records  *recordlayer.Writer
	indexes  []boundIndex
	hidden   bool
	newest   projection

	store    *Store
	txn      *kv.Txn
	old, new record
	data     []byte
	writes   stats.Writes
}

// boundIndex is an index that is clustered or has entries.
type boundIndex struct {
	*catalog.Index
	entries  *recordlayer.Index // nil if clustered
	computed []Expr             // nil for a key that is a column
	where    Expr
	// inputs, if set, has the places in a row of all that the entries depend on.
	inputs []int
}

// NewWriter returns a writer, which must be bound before it is used.
func NewWriter(t *tree.Table, compile Compiler) (*Writer, error) {
	return newWriter(t.Relation, t.Indexes, compile)
}

func newWriter(r *catalog.Relation, indexes []*tree.Index, compile Compiler) (*Writer, error) {
	w := &Writer{relation: r, hidden: r.ClusteredIndex() == nil, newest: newProjection(r, nil, ColumnIDs(r))}
	w.old.columns, w.new.columns = r.LiveColumns(), r.LiveColumns()
	t := recordType(r)
	for _, x := range indexes {
		if x.Clustered || x.Storage != 0 {
			w.indexes = append(w.indexes, bindIndex(r, x, compile))
		}
	}
	for _, x := range w.indexes {
		if x.entries != nil {
			t.Indexes = append(t.Indexes, x.entries)
		}
	}
	var err error
	w.records, err = recordlayer.NewWriter(t)
	return w, err
}

func bindIndex(r *catalog.Relation, x *tree.Index, compile Compiler) boundIndex {
	b := boundIndex{Index: x.Index, computed: make([]Expr, len(x.Keys))}
	if x.Clustered {
		return b
	}
	for i, k := range x.Keys {
		if k.Column == 0 {
			b.computed[i] = compile(x.Exprs[i])
		}
	}
	b.entries = storedIndex(r, x.Index, b.computed)
	if x.Shape() == catalog.Inverted && !x.Building() {
		b.inputs = inputsOf(r, x)
	}
	if x.Where != nil {
		b.where = compile(x.Where)
		b.entries.Filter = func(r recordlayer.Record) (bool, error) {
			v, err := b.where(r.(*record).row)
			return v.Bool(), err
		}
	}
	return b
}

// Bind aims the writer at a store, in a transaction. The context ends its waits for locks.
func (w *Writer) Bind(ctx context.Context, store *Store, txn *kv.Txn) {
	w.store, w.txn, w.writes = store, txn, stats.Writes{}
	w.records.Bind(ctx, store.records, txn)
	for _, x := range w.indexes {
		if x.Building() {
			w.records.SetState(x.entries, recordlayer.WriteOnly)
		}
	}
	if cap(w.data) > recordlayer.ChunkSize {
		w.data = nil
	}
}

// Insert adds a row. It fails with a *Duplicate if a unique key that is not
// deferrable is taken, having waited for a transaction that is deciding that.
func (w *Writer) Insert(row Row) (RowID, error) {
	w.encode(row)
	return w.insert(row, w.data)
}

func (w *Writer) insert(row Row, record []byte) (id RowID, err error) {
	if w.new.row = row; !w.hidden {
		id, err = w.records.Insert(&w.new, record)
	} else if w.new.hidden, err = w.store.newRowKey(); err == nil {
		id, err = w.records.Append(&w.new, record)
	}
	if err == nil {
		w.count(1)
		err = w.moveDocument(nil, nil, id, row)
	}
	return id, w.translate(err)
}

// Update replaces a locked row, whose newest values are old. It fails as Insert does.
func (w *Writer) Update(id RowID, old, new Row) (_ RowID, err error) {
	if w.hidden {
		if w.new.hidden, err = decodeRowKey(id); err != nil {
			return nil, err
		}
	}
	w.encode(new)
	if w.newest.document != nil {
		id = slices.Clone(id)
	}
	w.setUntouched(old, new, recordlayer.Disabled)
	newID, err := w.records.Update(w.stored(id, old), &w.new, w.data)
	w.setUntouched(old, new, recordlayer.Readable)
	if err != nil {
		return nil, w.translate(err)
	}
	w.count(0)
	return newID, w.moveDocument(id, old, newID, new)
}

// Delete removes a row that is locked with kv.ForUpdate, whose newest values are old.
func (w *Writer) Delete(id RowID, old Row) error {
	w.count(-1)
	return cmp.Or(w.moveDocument(id, old, nil, nil), w.translate(w.records.Delete(w.stored(id, old))))
}

// Relocate is Delete for a row that has been inserted into another partition.
func (w *Writer) Relocate(id RowID, old Row, to *Writer, newID RowID) error {
	w.count(-1)
	return cmp.Or(w.moveDocument(id, old, nil, nil), w.translate(w.records.Relocate(w.stored(id, old), to.records, newID)))
}

// Writes counts the rows that have been written since Bind.
func (w *Writer) Writes() stats.Writes { return w.writes }

func (w *Writer) count(growth int64) {
	w.writes.Rows++
	w.writes.Growth += growth
}

func (w *Writer) stored(id RowID, row Row) recordlayer.Indexed {
	w.old.row = row
	return recordlayer.Indexed{Record: &w.old, PrimaryKey: id}
}

func (w *Writer) encode(row Row) {
	w.new.row = row
	if d := w.newest.document; d != nil && !row[d.slot].IsNull() {
		row = slices.Clone(row)
		row[d.slot] = types.NewText("")
	}
	w.data = appendRecord(w.data[:0], w.new.columns, len(w.relation.Columns), row)
}

// Conflict returns the row that has the key of row in a unique index that is
// not deferrable, or nil. It waits as Insert does, and keeps no lock.
func (w *Writer) Conflict(x *catalog.Index, row Row) (RowID, error) {
	w.new.row = row
	err := w.translate(w.records.Conflict(w.index(x).entries, &w.new))
	if d, ok := err.(*Duplicate); ok {
		return d.Row, nil
	}
	return nil, err
}

// Key returns the values of an index's keys for a row, or nil if the index leaves the row out.
func (w *Writer) Key(x *catalog.Index, row Row) (_ []types.Value, err error) {
	b := w.index(x)
	if b.where != nil {
		if in, err := b.where(row); !in.Bool() || err != nil {
			return nil, err
		}
	}
	key := make([]types.Value, len(x.Keys))
	for i, k := range x.Keys {
		if k.Column != 0 {
			key[i] = row[Position(w.relation, k.Column)]
		} else if key[i], err = b.computed[i](row); err != nil {
			return nil, err
		}
	}
	return key, nil
}

// LockKey makes those who check a key of a deferrable index take turns.
func (w *Writer) LockKey(x *catalog.Index, key []types.Value) error {
	w.data = w.data[:0]
	if x.Storage == 0 { // all its keys share one lock, which is that of no row
		return w.records.LockKey(&recordlayer.Index{ID: w.relation.Storage}, w.store.records, nil)
	}
	for i, column := range keyColumns(x)[:len(key)] {
		w.data = column.append(w.data, key[i])
	}
	return w.records.LockKey(w.index(x).entries, w.store.records, w.data)
}

func (w *Writer) index(x *catalog.Index) *boundIndex {
	for i := range w.indexes {
		if w.indexes[i].OID == x.OID {
			return &w.indexes[i]
		}
	}
	panic("rowstore: index " + x.Name + " is not kept by this writer")
}

// Locked tells what became of a row after a snapshot.
type Locked struct {
	Fate kv.Fate
	// ID and Snapshot are set for a row that was Updated: where it is now, and a
	// view that has it so. ID stays valid for good.
	ID       RowID
	Snapshot kv.Snapshot
}

// Lock locks the row that snap sees under id, following it if its key has
// changed. If it has been Updated, newest receives its values.
func (w *Writer) Lock(snap kv.Snapshot, id RowID, mode kv.RowLockMode, policy kv.WaitPolicy, newest Row) (Locked, error) {
	l, err := w.records.Lock(snap, id, mode, policy)
	if err != nil || l.Fate != kv.Updated {
		return Locked{Fate: l.Fate}, w.translate(err)
	}
	w.newest.aim(w.store, l.Snapshot)
	return Locked{kv.Updated, w.newest.mem.copy(l.PrimaryKey), l.Snapshot}, w.newest.fromRecord(newest, l.PrimaryKey, l.Record)
}

// Strengthen turns the transaction's lock on a row into kv.ForUpdate.
func (w *Writer) Strengthen(id RowID) error { return w.records.Strengthen(id) }

// Fate tells what has become of a row after a snapshot, without locking it.
func (w *Writer) Fate(snap kv.Snapshot, id RowID) (kv.Fate, error) { return w.records.Fate(snap, id) }

// Rewritten reports whether the transaction itself has written a row after a snapshot.
func (w *Writer) Rewritten(snap kv.Snapshot, id RowID) (bool, error) {
	return w.records.Rewritten(snap, id)
}

// translate puts an error of the record layer in the terms of SQL.
func (w *Writer) translate(err error) error {
	switch e := err.(type) {
	case nil:
		return nil
	case *recordlayer.DuplicateError:
		return &Duplicate{Index: w.indexOf(e.Index), Row: e.PrimaryKey}
	case *recordlayer.KeySizeError:
		return pgerror.New(pgerror.ProgramLimitExceeded, `index row size %d exceeds maximum %d for index "%s"`,
			e.Size, recordlayer.MaxKeySize, w.indexOf(e.Index).Name)
	}
	switch {
	case errors.Is(err, recordlayer.ErrRecordTooLarge):
		return pgerror.New(pgerror.ProgramLimitExceeded, "row is too big: size %d, maximum size %d", len(w.data), recordlayer.MaxRecordSize)
	case errors.Is(err, recordlayer.ErrRelocated):
		return pgerror.New(pgerror.SerializationFailure, "tuple to be locked was already moved to another partition due to concurrent update")
	}
	return err
}

func (w *Writer) indexOf(entries *recordlayer.Index) *catalog.Index {
	for _, x := range w.indexes {
		if x.entries == entries {
			return x.Index
		}
	}
	return w.relation.ClusteredIndex()
}
