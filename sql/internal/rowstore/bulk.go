package rowstore

import (
	"bytes"
	"context"
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// Bulk fills storage that is new in its transaction. No one else can see that,
// so it takes no row locks.
type Bulk struct {
	Context context.Context
	Env     *types.Env
	Store   *Store
	Txn     *kv.Txn
	// Table has the new storage ids, and Compile compiles over its columns.
	Table   *tree.Table
	Compile Compiler
}

// Each visits the newest rows of a table that the transaction has locked against
// writers, with all their columns. It does not see what visit writes. The id and
// the row are borrowed.
func (s *Store) Each(ctx context.Context, txn *kv.Txn, r *catalog.Relation, visit func(RowID, Row) error) error {
	return s.each(ctx, txn, r, ColumnIDs(r), visit)
}

// each is Each for some columns. A slot whose id is 0 stays NULL.
func (s *Store) each(ctx context.Context, txn *kv.Txn, r *catalog.Relation, ids []int, visit func(RowID, Row) error) error {
	snap, err := txn.Latest()
	if err != nil {
		return err
	}
	scanner, row := NewScanner(Scan{Relation: r, Columns: ids, Once: true}), make(Row, len(ids))
	defer scanner.Close()
	scanner.Open(s, snap, Span{})
	for n := 1; ; n++ {
		if n%cancelInterval == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if ok, err := scanner.Next(row); !ok {
			return err
		}
		if err := visit(scanner.cursor.Key(), row); err != nil {
			return err
		}
	}
}

// Load fills a table, and all its indexes, with the rows that produce passes to add.
// A row may have one more value, its tree.AttrRecord, which is then stored as it is.
// Such a row needs only its IndexedColumns.
func (b Bulk) Load(produce func(add func(Row) error) error) error {
	w, err := b.writer(b.Table.Indexes)
	if err != nil {
		return err
	}
	width := len(b.Table.Columns)
	err = produce(func(row Row) (err error) {
		if len(row) > width {
			_, err = w.insert(row[:width], row[width].Bytes())
		} else {
			_, err = w.Insert(row)
		}
		return b.explain(w, row, err)
	})
	if err != nil {
		return err
	}
	return b.finish(w)
}

// BuildIndex fills one index of the table from the rows that it has.
func (b Bulk) BuildIndex(x *tree.Index) error {
	w, err := b.writer([]*tree.Index{x})
	if err != nil || len(w.indexes) == 0 || x.Clustered {
		return err
	}
	r := b.Table.Relation
	err = b.Store.each(b.Context, b.Txn, r, IndexedColumns(r, x), func(id RowID, row Row) error {
		return b.explain(w, row, w.translate(w.records.Index(w.stored(id, row))))
	})
	if err != nil {
		return err
	}
	return b.finish(w)
}

// IndexedColumns is ColumnIDs with 0 for each column that none of some indexes has a use for.
func IndexedColumns(r *catalog.Relation, indexes ...*tree.Index) []int {
	ids := ColumnIDs(r)
	var used []int
	for _, x := range indexes {
		if used = slices.Concat(used, x.KeyColumns(), coveredColumns(r, x.Index)); x.Where != nil || slices.Contains(used, 0) {
			return ids
		}
	}
	for i, id := range ids {
		if !slices.Contains(used, id) {
			ids[i] = 0
		}
	}
	return ids
}

func (b Bulk) writer(indexes []*tree.Index) (*Writer, error) {
	w, err := newWriter(b.Table.Relation, indexes, b.Compile)
	if err != nil {
		return nil, err
	}
	w.store, w.txn = b.Store, b.Txn
	w.records.BindPrivate(b.Context, b.Store.records, b.Txn)
	return w, nil
}

func (b Bulk) explain(w *Writer, row Row, err error) error {
	if d, ok := err.(*Duplicate); ok {
		return b.duplicated(w, d.Index, row)
	}
	return err
}

func (b Bulk) duplicated(w *Writer, x *catalog.Index, row Row) error {
	key, err := w.Key(x, row)
	if err != nil {
		return err
	}
	e := pgerror.New(pgerror.UniqueViolation, `could not create unique index "%s"`, x.Name)
	e.Table, e.Constraint = w.relation.Name, x.Name
	return e.WithDetail("Key %s is duplicated.", DescribeKey(b.Env, w.relation, x.Keys, key))
}

// finish completes the indexes, and looks for duplicates in the unique ones that let them in.
func (b Bulk) finish(w *Writer) error {
	if err := w.records.Flush(); err != nil {
		return err
	}
	for _, x := range w.indexes {
		if x.Unique && x.Deferrable {
			if err := b.checkNeighbours(w, x); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b Bulk) checkNeighbours(w *Writer, x boundIndex) error {
	snap, err := b.Txn.Latest()
	if err != nil {
		return err
	}
	cursor := recordlayer.NewCursor(recordType(w.relation), x.entries)
	defer cursor.Close()
	cursor.Open(b.Store.records, snap, recordlayer.Range{}, recordlayer.ScanOptions{})
	var previous []byte
	for n := 1; cursor.Next(); n++ {
		if n%cancelInterval == 0 && b.Context.Err() != nil {
			return context.Cause(b.Context)
		}
		e, err := cursor.Entry()
		if err != nil {
			return err
		}
		if bytes.Equal(e.Key, previous) && (x.NullsNotDistinct || !e.HasNull()) {
			row := make(Row, len(w.new.columns))
			if _, err := NewFetcher(w.relation, ColumnIDs(w.relation)).One(b.Store, snap, e.PrimaryKey, row); err != nil {
				return err
			}
			return b.duplicated(w, x.Index, row)
		}
		previous = append(previous[:0], e.Key...)
	}
	return cursor.Err()
}
