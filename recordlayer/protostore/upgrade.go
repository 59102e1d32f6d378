package protostore

import (
	"cmp"
	"context"
	"errors"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/recordlayer"
)

// smallStore is the most records for which Open builds a new index by itself.
const smallStore = 200

// upgrade clears the indexes that have been removed since the header's version, and starts the new ones.
func (s *Store) upgrade() error {
	m, from := s.config.Metadata, s.header.Metadata
	for i, x := range m.def.Indexes {
		var err error
		switch {
		case from == 0:
		case x.Added <= from && x.Removed > from:
			err = s.space.Clear(s.txn, indexStorage(i))
		case x.Added > from && x.Removed == 0:
			err = s.start(x.compiled)
		}
		if err != nil {
			return err
		}
	}
	s.header.Metadata = m.Version()
	return s.space.SetHeader(s.txn, s.header)
}

// start fills an empty index if the store is small, and otherwise makes it
// write-only. It does that too if the records break a unique index, so that the
// store can still be opened to mend them.
func (s *Store) start(x *recordlayer.Index) error {
	before := s.txn.Savepoint()
	built, err := s.buildSmall(x)
	if _, duplicate := errors.AsType[*recordlayer.DuplicateError](err); built || err != nil && !duplicate {
		return err
	}
	s.txn.RollbackTo(before)
	return s.space.SetIndexState(s.txn, x.ID, recordlayer.WriteOnly)
}

func (s *Store) buildSmall(x *recordlayer.Index) (built bool, err error) {
	r, err := s.Reader()
	if err != nil {
		return false, err
	}
	r.snap = r.snap.Untracked()
	c := r.Scan(recordlayer.Range{}, recordlayer.ScanOptions{})
	defer c.Close()
	var records []*Record
	for c.Next() {
		record, err := c.Record()
		if err != nil || len(records) == smallStore {
			return false, err
		}
		records = append(records, record)
	}
	w, err := recordlayer.NewWriter(&recordlayer.RecordType{ID: recordStorage, PrimaryKey: storedKey, Indexes: []*recordlayer.Index{x}})
	if err = cmp.Or(c.Err(), err, s.space.Guard(s.txn, recordStorage)); err != nil {
		return false, err
	}
	w.Bind(s.ctx, s.space, s.txn)
	for _, record := range records {
		if err := w.Index(record.indexed()); err != nil {
			return false, err
		}
	}
	return true, nil
}

// DisableIndex empties an index of this store, and stops keeping it up.
func (s *Store) DisableIndex(name string) error { return s.resetIndex(name, recordlayer.Disabled) }

// RebuildIndex empties an index of this store, and leaves it for BuildIndexes.
func (s *Store) RebuildIndex(name string) error { return s.resetIndex(name, recordlayer.WriteOnly) }

func (s *Store) resetIndex(name string, state recordlayer.IndexState) error {
	x := s.config.Metadata.index(name)
	if x == nil {
		return invalid("there is no index %s", name)
	}
	s.writer = nil
	// Writing the header stops the writers who know the index's former state.
	return cmp.Or(s.space.Clear(s.txn, x.compiled.ID), s.space.SetIndexState(s.txn, x.compiled.ID, state), s.space.SetHeader(s.txn, s.header))
}

// BuildIndexes brings a store up to its metadata, and builds its write-only
// indexes in many small transactions, beside writers. After an error or a crash,
// it goes on from where it was.
func BuildIndexes(ctx context.Context, db *kv.DB, c Config) error {
	if _, err := db.Transact(ctx, func(txn *kv.Txn) error {
		_, err := Open(ctx, txn, c)
		return err
	}); err != nil {
		return err
	}
	b := recordlayer.Builder{DB: db, Store: recordlayer.NewStore(c.Prefix), Type: c.Metadata.records}
	b.Decode = func(key, stored []byte) (recordlayer.Record, error) {
		record, err := c.parse(key, stored)
		if err != nil {
			return nil, err
		}
		return record.indexed().Record, nil
	}
	for _, b.Index = range b.Type.Indexes {
		if err := b.Run(ctx); err != nil && !errors.Is(err, recordlayer.ErrIndexDisabled) {
			return err
		}
	}
	return nil
}

// TrimChanges makes the version indexes of a store forget the deletes that were committed before a version.
func TrimChanges(ctx context.Context, db *kv.DB, c Config, before kv.Version) error {
	for _, x := range c.Metadata.records.Indexes {
		if x.Type != recordlayer.VersionIndex {
			continue
		}
		if err := recordlayer.NewStore(c.Prefix).TrimChanges(ctx, db, c.Metadata.records, x, before); err != nil {
			return err
		}
	}
	return nil
}
