package rowstore

import (
	"context"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
)

// Compare is recordlayer.Store.Compare.
func (s *Store) Compare(ctx context.Context, snapA kv.Snapshot, a catalog.StorageID, snapB kv.Snapshot, b catalog.StorageID,
	differs func(key []byte, inA, inB bool)) error {
	return s.records.Compare(ctx, snapA, a, snapB, b, differs)
}
