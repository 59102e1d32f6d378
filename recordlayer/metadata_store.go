package recordlayer

import (
	"context"
	"encoding/binary"
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
)

// MetadataStore keeps the definitions of a schema apart from the stores that
// follow it. Each definition has keys of its own and the version is assigned at
// commit, so changes to different definitions never conflict. Those who change
// the same one must exclude each other.
type MetadataStore struct {
	store Store
}

// The definitions are the records of a store, and the version is its cell.
const (
	versionCell                 = 0
	definitionStorage StorageID = 1
)

// NewMetadataStore returns the metadata store under a tuple that no other store's prefix extends.
func NewMetadataStore(prefix []byte) MetadataStore { return MetadataStore{NewStore(prefix)} }

// Version returns the commit version of the last change, or 0 if there has been
// none. It is the greatest version while the snapshot's transaction has changes of its own.
func (m MetadataStore) Version(snap kv.Snapshot) (kv.Version, error) {
	cell := m.store.Cell(headerStorage, versionCell)
	stamp, ok, err := cell.Get(snap)
	if !ok {
		return 0, err
	}
	if len(stamp) != kv.StampSize {
		return 0, corrupt("bad metadata version", cell.key)
	}
	return kv.Version(binary.BigEndian.Uint64(stamp)), nil
}

// Put adds or replaces a definition, in whatever encoding the caller likes.
func (m MetadataStore) Put(txn *kv.Txn, id uint64, definition []byte) error {
	records, key, err := m.change(txn, id)
	if err != nil {
		return err
	}
	// The leading byte keeps a definition from passing for the head of a split record.
	return records.put(txn, key, slices.Concat([]byte{definitionTag}, definition))
}

const definitionTag = 0xff

// Remove deletes a definition.
func (m MetadataStore) Remove(txn *kv.Txn, id uint64) error {
	_, key, err := m.change(txn, id)
	if err != nil {
		return err
	}
	return txn.Clear(key)
}

// change moves the version on, and makes way for what becomes of a definition.
func (m MetadataStore) change(txn *kv.Txn, id uint64) (recordSpace, []byte, error) {
	records := recordSpace{prefix: m.store.appendStorage(nil, definitionStorage)}
	key := tuple.AppendUint(slices.Clone(records.prefix), id)
	err := txn.SetStampedValue(m.store.Cell(headerStorage, versionCell).key, make([]byte, kv.StampSize), 0)
	if err == nil {
		err = records.clearChunks(txn, key)
	}
	return records, key, err
}

// Get returns a definition, or nil.
func (m MetadataStore) Get(snap kv.Snapshot, id uint64) ([]byte, error) {
	records := recordSpace{prefix: m.store.appendStorage(nil, definitionStorage)}
	key := tuple.AppendUint(slices.Clone(records.prefix), id)
	head, ok, err := snap.Get(key, nil)
	if !ok {
		return nil, err
	}
	record, err := records.record(snap, key, head)
	if err != nil {
		return nil, err
	}
	return definitionOf(key, record)
}

func definitionOf(key, record []byte) ([]byte, error) {
	if len(record) == 0 || record[0] != definitionTag {
		return nil, corrupt("bad definition", key)
	}
	return record[1:], nil
}

// Load visits the definitions in order of id. They are borrowed for the visit.
func (m MetadataStore) Load(snap kv.Snapshot, visit func(id uint64, definition []byte) error) error {
	c := NewCursor(&RecordType{ID: definitionStorage}, nil)
	defer c.Close()
	c.Open(m.store, snap, Range{}, ScanOptions{})
	for c.Next() {
		id, _, err := tuple.Next(c.Key())
		if err != nil {
			return corrupt("bad definition id", c.Key())
		}
		record, err := c.Record()
		if err != nil {
			return err
		}
		definition, err := definitionOf(c.Key(), record)
		if err == nil {
			err = visit(id.Uint(), definition)
		}
		if err != nil {
			return err
		}
	}
	return c.Err()
}

// Copy writes the definitions that snap sees into an empty metadata store.
func (m MetadataStore) Copy(ctx context.Context, snap kv.Snapshot, txn *kv.Txn, to MetadataStore) error {
	return m.store.Copy(ctx, snap, txn, to.store)
}

// Delete removes every definition, and the version.
func (m MetadataStore) Delete(txn *kv.Txn) error { return m.store.Delete(txn) }
