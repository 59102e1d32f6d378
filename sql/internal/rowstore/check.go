package rowstore

import (
	"bytes"
	"context"
	"fmt"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/sql/internal/catalog"
)

// CheckRows decodes every row of a table, and counts them. report is told the
// rest of a sentence about the table for each that lies under another key than its own.
func (s *Store) CheckRows(ctx context.Context, txn *kv.Txn, r *catalog.Relation, report func(string)) (rows int64, err error) {
	primaryKey, clustered := recordType(r).PrimaryKey, r.ClusteredIndex() != nil
	var key []byte
	err = s.Each(ctx, txn, r, func(id RowID, row Row) (err error) {
		if rows++; !clustered {
			return nil
		}
		if key, err = primaryKey.Append(key[:0], &record{row: row}, 0); err == nil && !bytes.Equal(key, id) {
			report(fmt.Sprintf("has the row %s under the key %s", tuple.Format(key), tuple.Format(id)))
		}
		return err
	})
	return rows, err
}

var indexFaults = map[recordlayer.Fault]string{
	recordlayer.MissingEntry: "lacks the entry",
	recordlayer.StrayEntry:   "has no row for the entry",
	recordlayer.WrongValue:   "has the wrong value for the entry",
	recordlayer.WrongRank:    "miscounts the entries from",
}

// CheckIndex holds an index against the fresh build that txn has written to
// another storage. report is told the rest of a sentence about the index for each fault.
func (s *Store) CheckIndex(ctx context.Context, txn *kv.Txn, r *catalog.Relation, x *catalog.Index, fresh catalog.StorageID, report func(string)) error {
	now, err := txn.Latest()
	if err != nil {
		return err
	}
	return s.records.CheckIndex(ctx, now, storedIndex(r, x, nil), fresh, func(f recordlayer.Fault, key []byte) {
		report(indexFaults[f] + " " + tuple.Format(key))
	})
}
