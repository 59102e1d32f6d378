package rowstore

import (
	"context"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/stats"
	"github.com/sqld/sqld/sql/internal/types"
)

// A sample reads a table in legs, each at the newest version, so that no
// snapshot has to last as long as the whole.
const legRows, legBytes = 50_000, 16 << 20

// Rows returns the rows of a table as txn now sees them. Reading them takes no part in its isolation.
func (s *Store) Rows(ctx context.Context, txn *kv.Txn, r *catalog.Relation) stats.Rows {
	return s.rowsIn(ctx, txn, r, nil)
}

// rowsIn is Rows for a part of the table, unless that is nil.
func (s *Store) rowsIn(ctx context.Context, txn *kv.Txn, r *catalog.Relation, part *kv.Range) stats.Rows {
	return func(wanted func() bool, visit func([]types.Value) bool) error {
		columns := ColumnIDs(r)
		scanner, row := NewScanner(Scan{Relation: r, Columns: columns}), make([]types.Value, len(columns))
		defer scanner.Close()
		cursor, leg := scanner.cursor, recordlayer.ScanOptions{Limit: legRows, ByteLimit: legBytes, NoCache: true, Part: part}
		for ctx.Err() == nil {
			snap, err := txn.Latest()
			if err != nil {
				return err
			}
			snap = snap.Untracked()
			scanner.projection.aim(s, snap)
			for cursor.Open(s.records, snap, recordlayer.Range{}, leg); cursor.Next(); {
				var values []types.Value
				if wanted() {
					scanner.projection.mem.keep()
					if values, err = row, scanner.projection.from(cursor, row); err != nil {
						return err
					}
				}
				if !visit(values) {
					return nil
				}
			}
			if leg.Continuation = cursor.Continuation(); leg.Continuation == nil {
				return cursor.Err()
			}
		}
		return context.Cause(ctx)
	}
}

// Rows implements stats.Disk.
func (c *Cluster) Rows(ctx context.Context, database catalog.OID, r *catalog.Relation) stats.Rows {
	return c.rowsIn(ctx, database, r, nil)
}

func (c *Cluster) rowsIn(ctx context.Context, database catalog.OID, r *catalog.Relation, part *kv.Range) stats.Rows {
	return func(wanted func() bool, visit func([]types.Value) bool) error {
		txn := c.db.Begin(kv.ReadCommitted)
		defer txn.Rollback()
		return c.store(database, false).rowsIn(ctx, txn, r, part)(wanted, visit)
	}
}

// minPartSize is the least, on disk, that is worth a reader of its own.
const minPartSize = 2 << 20

// Parts is Rows, cut into about so many parts if the table is large enough.
func (c *Cluster) Parts(ctx context.Context, database catalog.OID, r *catalog.Relation, most int) (parts []stats.Rows, _ error) {
	keys, _ := NewScanner(Scan{Relation: r}).Keys(c.store(database, false), Span{})
	size, err := c.db.DiskUsage(keys)
	if err != nil {
		return nil, err
	}
	txn := c.db.Begin(kv.ReadCommitted)
	defer txn.Rollback()
	snap, err := txn.Snapshot()
	if err != nil {
		return nil, err
	}
	for splitter := snap.Split(keys, min(most, int(size/minPartSize))); ; {
		part, ok, err := splitter.Next()
		if !ok {
			return parts, err
		}
		parts = append(parts, c.rowsIn(ctx, database, r, &part))
	}
}

// Transact implements stats.Disk.
func (c *Cluster) Transact(ctx context.Context, database catalog.OID, r *catalog.Relation, f func(stats.Cells) error) error {
	_, err := c.db.Transact(ctx, func(txn *kv.Txn) error {
		snap, err := txn.Snapshot()
		if err != nil {
			return err
		}
		return f(tableCells{c.store(database, false), snap, r})
	})
	return err
}

// tableCells implements stats.Cells with all the cells of a table's storage.
type tableCells struct {
	store    *Store
	snap     kv.Snapshot
	relation *catalog.Relation
}

func (c tableCells) Get(number int) ([]byte, error) {
	value, ok, err := c.store.records.Cell(c.relation.Storage, number).Get(c.snap)
	if !ok {
		return nil, err
	}
	return value, err
}

func (c tableCells) Set(number int, value []byte) error {
	return c.store.records.Cell(c.relation.Storage, number).Set(c.snap.Txn(), value)
}

// HasRows reads untracked, or a busy first row would fail every commit. Freeing
// the storage conflicts with the read of any cell.
func (c tableCells) HasRows() (bool, error) {
	scanner := NewScanner(Scan{Relation: c.relation})
	defer scanner.Close()
	scanner.Open(c.store, c.snap.Untracked(), Span{})
	return scanner.Skip()
}

// largeKeys is about the number of keys from which a database's own statistics may change its plans.
const largeKeys = exactKeys

// Weigh counts the keys of the store, as far as IsLarge needs, unless that has been done.
func (s *Store) Weigh() error {
	if s.weight.Load() > 0 {
		return nil
	}
	txn := s.cluster.db.Begin(kv.ReadCommitted)
	defer txn.Rollback()
	snap, err := txn.Snapshot()
	if err != nil {
		return err
	}
	it, keys := snap.Scan(s.records.Range(), kv.ScanOptions{}), int64(0)
	defer it.Close()
	for keys < largeKeys && it.Next() {
		keys++
	}
	s.weight.Add(keys)
	return it.Err()
}

// Grew records that the store has gained rows.
func (s *Store) Grew(rows int64) { s.weight.Add(max(rows, 0)) }

// IsLarge reports whether the store had many keys when it was weighed, or has gained them since.
func (s *Store) IsLarge() bool { return s.weight.Load() >= largeKeys }
