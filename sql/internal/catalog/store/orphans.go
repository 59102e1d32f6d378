package store

import (
	"context"
	"fmt"
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/sql/internal/catalog"
)

// wholeDatabase stands, in the list of temporary storage, for all of a database that does not exist yet.
const wholeDatabase catalog.StorageID = 0

// trackTemporary keeps the list from which Open frees what a crash left behind.
func (s *Session) trackTemporary(txn *kv.Txn, edits []edit) error {
	for _, e := range edits {
		before := storages(s.temporary[e.root.Head().OID])
		var after []catalog.StorageID
		if !e.dropped {
			after = storages(e.root)
		}
		for _, id := range slices.Concat(before, after) {
			var err error
			switch k := key(cluster, sectionTemporary, uint64(s.db.oid), id); {
			case !slices.Contains(after, id):
				err = txn.Clear(k)
			case !slices.Contains(before, id):
				err = txn.Set(k, s.store.name)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// FillAhead lets other transactions commit rows of a database that txn has created.
// Unless txn commits, Abandon frees them, or Open after a crash.
func (s *Session) FillAhead(ctx context.Context, txn *kv.Txn, db catalog.OID) error {
	k := key(cluster, sectionTemporary, uint64(db), wholeDatabase)
	if _, err := s.store.db.Transact(ctx, func(ahead *kv.Txn) error { return ahead.Set(k, s.store.name) }); err != nil {
		return err
	}
	return txn.Clear(k)
}

// Abandon frees the rows that FillAhead allowed, of a database that will never exist.
func (s *Session) Abandon(ctx context.Context, db catalog.OID) error {
	_, err := s.store.db.Transact(ctx, func(txn *kv.Txn) error { return s.store.freeTemporary(txn, db, wholeDatabase) })
	return err
}

func (s *Store) freeOrphans(ctx context.Context, txn *kv.Txn) error {
	snapshot, err := txn.Snapshot()
	if err != nil {
		return err
	}
	present := map[string]bool{}
	return scan(snapshot, key(cluster, sectionTemporary), func(suffix, server []byte) (bool, error) {
		if _, known := present[string(server)]; !known {
			if present[string(server)], err = s.isPresent(ctx, server); err != nil {
				return false, err
			}
		}
		if present[string(server)] {
			return true, nil
		}
		parts, err := tuple.Split(nil, suffix)
		if err != nil || len(parts) != 2 {
			return false, fmt.Errorf("%w: temporary storage %x", kv.ErrCorrupt, suffix)
		}
		return true, s.freeTemporary(txn, catalog.OID(parts[0].Uint()), parts[1].Uint())
	})
}

func (s *Store) freeTemporary(txn *kv.Txn, db catalog.OID, id catalog.StorageID) error {
	var err error
	if id == wholeDatabase {
		err = s.rows.Drop(txn, db)
	} else {
		err = s.rows.Free(txn, db, id)
	}
	if err != nil {
		return err
	}
	return txn.Clear(key(cluster, sectionTemporary, uint64(db), id))
}
