package rowstore

import (
	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/tree"
)

// StartBuild readies the new storage of an index for BuildOnline.
func (s *Store) StartBuild(txn *kv.Txn, x *catalog.Index) error {
	return s.records.SetIndexState(txn, x.Storage, recordlayer.WriteOnly)
}

// BuildOnline fills an index beside writers, who must all know that it is being
// built. It commits as it goes, apart from b.Txn, and goes on from where an
// earlier call stopped. progress is told of each batch of rows.
func (b Bulk) BuildOnline(x *tree.Index, progress func(rows int)) error {
	r := b.Table.Relation
	w, err := newWriter(r, []*tree.Index{x}, b.Compile)
	if err != nil {
		return err
	}
	ids := IndexedColumns(r, x)
	reader, row := newProjection(r, nil, ids), make(Row, len(ids))
	err = recordlayer.Builder{
		DB: b.Store.cluster.db, Store: b.Store.records, Type: recordType(r), Index: w.indexes[0].entries, Progress: progress,
		Decode: func(id, record []byte) (recordlayer.Record, error) {
			if reader.document != nil {
				// The builder has locked the record, so its newest parts are the ones that go with it.
				snap, err := b.Txn.Latest()
				if err != nil {
					return nil, err
				}
				reader.aim(b.Store, snap)
			}
			return w.stored(id, row).Record, reader.fromRecord(row, id, record)
		},
	}.Run(b.Context)
	return b.explain(w, row, w.translate(err))
}
