package recordlayer

import (
	"context"
	"fmt"
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
)

// StorageID names a range within a store. Ids start at 1, and those of record
// types, indexes and cells must all differ and never be used again.
type StorageID = uint64

const headerStorage StorageID = 0

// Within a storage, these bytes open the ranges that follow all of its tuples.
const (
	chunkSpace   = 0xf0 + iota // of large records
	cellSpace                  // cells
	scratchSpace               // a transaction's work for its commit; never stored
	markSpace                  // records that a writer has put in an index that is being built
	levelSpace                 // the upper levels of a rank index
	stampSpace                 // the version of each record
	horizonSpace               // the last change of each group that a version index has forgotten
	partSpace                  // the Parts of records
)

// within appends a key of one of those ranges.
func within(dst, prefix []byte, space byte, key []byte) []byte {
	return append(append(append(dst, prefix...), space), key...)
}

// The cells that the library itself uses have negative numbers.
const (
	incarnationCell = -1 // of storage 0
	stateCell       = -2 // of an index
)

// formatVersion is the layout of keys and values that this release writes.
const formatVersion = 1

// Store is the place of a record store. It holds no state, and is safe for concurrent use.
type Store struct{ prefix []byte }

// NewStore returns the store under a tuple that no other store's prefix extends.
func NewStore(prefix []byte) Store { return Store{slices.Clone(prefix)} }

// Header says how to read a store.
type Header struct {
	// Metadata is the version of the metadata that the store was last brought up to.
	Metadata uint64
	// Application is for the caller to use.
	Application uint64
}

// SetHeader creates the store, or replaces its header.
func (s Store) SetHeader(txn *kv.Txn, h Header) error {
	value := tuple.AppendUint(nil, formatVersion)
	value = tuple.AppendUint(tuple.AppendUint(value, h.Metadata), h.Application)
	return txn.Set(s.appendStorage(nil, headerStorage), value)
}

// Header reads the header. It fails with ErrNoStore or ErrFormat.
func (s Store) Header(snap kv.Snapshot) (Header, error) {
	key := s.appendStorage(nil, headerStorage)
	value, ok, err := snap.Get(key, nil)
	if err != nil {
		return Header{}, err
	}
	if !ok {
		return Header{}, ErrNoStore
	}
	fields, err := tuple.Split(nil, value)
	if len(fields) > 0 && fields[0].Kind() == tuple.Int && fields[0].Uint() > formatVersion {
		return Header{}, fmt.Errorf("%w: it is %d, and this release reads up to %d", ErrFormat, fields[0].Uint(), formatVersion)
	}
	if err != nil || len(fields) != 3 {
		return Header{}, corrupt("bad store header", key)
	}
	return Header{Metadata: fields[1].Uint(), Application: fields[2].Uint()}, nil
}

// Range returns the keys of the whole store.
func (s Store) Range() kv.Range { return subspace(s.prefix) }

// Guard makes txn's commit fail with kv.ErrConflict if another commit has written
// to a storage since txn's first snapshot. Storage 0 holds the header.
func (s Store) Guard(txn *kv.Txn, id StorageID) error {
	return txn.AddReadConflict(subspace(s.appendStorage(nil, id)))
}

// GuardRecord is Guard for one record, which need not exist.
func (s Store) GuardRecord(txn *kv.Txn, t *RecordType, primaryKey []byte) error {
	key := append(s.appendStorage(nil, t.ID), primaryKey...)
	return txn.AddReadConflict(kv.Range{Begin: key, End: append(slices.Clip(key), 0)})
}

// Delete removes the whole store, in a time that does not depend on its size.
func (s Store) Delete(txn *kv.Txn) error { return txn.ClearRange(subspace(s.prefix)) }

// Clear empties one storage, in a time that does not depend on its size.
func (s Store) Clear(txn *kv.Txn, id StorageID) error {
	return txn.ClearRange(subspace(s.appendStorage(nil, id)))
}

// Copy writes all that snap sees in the store into an empty one.
func (s Store) Copy(ctx context.Context, snap kv.Snapshot, txn *kv.Txn, to Store) error {
	return copySubspace(ctx, snap, s.prefix, txn, to.prefix)
}

// CopyStorage writes all that snap sees in one storage into an empty one. As for
// Copy, snap must not see uncommitted writes to a rank or a text index.
func (s Store) CopyStorage(ctx context.Context, snap kv.Snapshot, from StorageID, txn *kv.Txn, to StorageID) error {
	return copySubspace(ctx, snap, s.appendStorage(nil, from), txn, s.appendStorage(nil, to))
}

// Size adds up the keys and values of a storage by reading them.
func (s Store) Size(ctx context.Context, snap kv.Snapshot, id StorageID) (size int64, err error) {
	err = visitSubspace(ctx, snap.Untracked(), s.appendStorage(nil, id), func(key, value []byte) error {
		size += int64(len(key) + len(value))
		return nil
	})
	return size, err
}

// Cell is a single value of a store that is not a record, such as a counter or
// the state of an index. It is cleared with its storage.
type Cell struct{ key []byte }

// Cell returns a cell of a storage, by a number that is not negative. Those of storage 0 last as long as the store.
func (s Store) Cell(id StorageID, number int) Cell {
	return Cell{tuple.AppendInt(append(s.appendStorage(nil, id), cellSpace), int64(number))}
}

// Get returns the cell's value, and whether it has one.
func (c Cell) Get(snap kv.Snapshot) ([]byte, bool, error) { return snap.Get(c.key, nil) }

// Set writes the cell.
func (c Cell) Set(txn *kv.Txn, value []byte) error { return txn.Set(c.key, value) }

func (s Store) appendStorage(dst []byte, id StorageID) []byte {
	return tuple.AppendUint(append(dst, s.prefix...), id)
}

func subspace(prefix []byte) kv.Range { return kv.Range{Begin: prefix, End: tuple.PrefixEnd(prefix)} }

func copySubspace(ctx context.Context, snap kv.Snapshot, from []byte, txn *kv.Txn, to []byte) error {
	target := slices.Clone(to)
	return visitSubspace(ctx, snap, from, func(key, value []byte) error {
		target = append(target[:len(to)], key...)
		return txn.Set(target, value)
	})
}

// cancelInterval is how many keys a loop handles between looks at its context.
const cancelInterval = 1024

// visitSubspace passes on each pair under prefix, without the prefix.
func visitSubspace(ctx context.Context, snap kv.Snapshot, prefix []byte, visit func(key, value []byte) error) error {
	it := snap.Scan(subspace(prefix), kv.ScanOptions{})
	defer it.Close()
	for n := 1; it.Next(); n++ {
		if n%cancelInterval == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := visit(it.Key()[len(prefix):], it.Value()); err != nil {
			return err
		}
	}
	return it.Err()
}
