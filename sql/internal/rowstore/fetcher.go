package rowstore

import (
	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/types"
)

// Fetcher reads rows by their ids, many at a time: Reset, Add each, Load, then Row.
type Fetcher struct {
	batch      *recordlayer.Batch
	ids        []RowID
	projection projection
	store      *Store
}

// NewFetcher returns a fetcher of some columns, given as in Scan.
func NewFetcher(r *catalog.Relation, columns []int) *Fetcher {
	return &Fetcher{batch: recordlayer.NewBatch(recordType(r)), projection: newProjection(r, nil, columns)}
}

// Only narrows f to some paths, as in Scan, and returns it.
func (f *Fetcher) Only(paths [][]string) *Fetcher {
	f.projection = f.projection.only(paths)
	return f
}

// Reset starts a batch.
func (f *Fetcher) Reset(store *Store) {
	f.batch.Reset(store.records)
	f.store, f.ids = store, f.ids[:0]
}

// Add asks for a row. It keeps id until Reset.
func (f *Fetcher) Add(id RowID) {
	f.batch.Add(id)
	f.ids = append(f.ids, id)
}

// Load reads the rows that were asked for.
func (f *Fetcher) Load(snap kv.Snapshot) error {
	f.projection.aim(f.store, snap)
	return f.batch.Load(snap)
}

// Row puts the columns of the ith row asked for in dst, and reports whether it exists.
func (f *Fetcher) Row(i int, dst []types.Value) (bool, error) {
	record, ok, err := f.batch.Record(i)
	if !ok {
		return false, err
	}
	err = f.projection.fromRecord(dst, f.ids[i], record)
	return err == nil, err
}

// One reads a single row, in place of the batch.
func (f *Fetcher) One(store *Store, snap kv.Snapshot, id RowID, dst []types.Value) (bool, error) {
	f.Reset(store)
	f.Add(id)
	if err := f.Load(snap); err != nil {
		return false, err
	}
	return f.Row(0, dst)
}
