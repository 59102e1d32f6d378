package recordlayer

import (
	"slices"

	"github.com/sqld/sqld/kv"
)

// Parts are values that are kept beside one record, each under a tuple of its
// own, so that one can be read or written without the rest. The record's lock
// guards them. Whoever deletes or moves the record must see to its parts, but
// clearing or copying its storage takes them along.
type Parts struct{ prefix []byte }

// Parts returns those of the record of a type with a primary key.
func (s Store) Parts(id StorageID, primaryKey []byte) Parts {
	return Parts{slices.Clip(within(nil, s.appendStorage(nil, id), partSpace, primaryKey))}
}

// Get returns one part, and whether it exists.
func (p Parts) Get(snap kv.Snapshot, path []byte) ([]byte, bool, error) {
	return snap.Get(append(p.prefix, path...), nil)
}

// Each visits, in order, the parts whose tuples begin with the elements of path.
// It passes on the rest of each tuple. Both arguments of visit are borrowed.
func (p Parts) Each(snap kv.Snapshot, path []byte, visit func(rest, value []byte) error) error {
	it := snap.Scan(subspace(append(p.prefix, path...)), kv.ScanOptions{})
	defer it.Close()
	for it.Next() {
		if err := visit(it.Key()[len(p.prefix)+len(path):], it.Value()); err != nil {
			return err
		}
	}
	return it.Err()
}

// Set writes a part, which may have up to ChunkSize bytes.
func (p Parts) Set(txn *kv.Txn, path, value []byte) error {
	return txn.Set(append(p.prefix, path...), value)
}

// Clear removes a part.
func (p Parts) Clear(txn *kv.Txn, path []byte) error { return txn.Clear(append(p.prefix, path...)) }
