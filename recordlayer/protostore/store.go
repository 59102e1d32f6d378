package protostore

import (
	"cmp"
	"context"
	"errors"

	"google.golang.org/protobuf/proto"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/recordlayer"
)

// Store is a record store within one transaction, of any isolation level. After
// a call fails, roll back to a savepoint or altogether.
type Store struct {
	ctx    context.Context
	txn    *kv.Txn
	config Config
	space  recordlayer.Store
	header recordlayer.Header
	writer *recordlayer.Writer
}

// Open creates a store, or opens it and brings it up to its metadata. Whoever
// still writes under older metadata then fails to commit, with kv.ErrConflict.
// The context ends the store's waits for locks.
func Open(ctx context.Context, txn *kv.Txn, c Config) (*Store, error) {
	s := &Store{ctx: ctx, txn: txn, config: c, space: recordlayer.NewStore(c.Prefix)}
	if err := s.space.Guard(txn, 0); err != nil {
		return nil, err
	}
	snap, err := txn.Snapshot()
	if err != nil {
		return nil, err
	}
	r, err := Read(snap, c)
	if err == nil {
		s.header = r.header
	} else if !errors.Is(err, recordlayer.ErrNoStore) {
		return nil, err
	}
	if s.header.Metadata < c.Metadata.Version() {
		if err := s.upgrade(); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// Reader returns a reader of the transaction's next snapshot, which has its writes so far.
func (s *Store) Reader() (*Reader, error) {
	snap, err := s.txn.Snapshot()
	return &Reader{s.config, s.space, s.header, snap}, err
}

// SetApplicationVersion keeps a number of the application's in the header.
func (s *Store) SetApplicationVersion(v uint64) error {
	s.header.Application = v
	return s.space.SetHeader(s.txn, s.header)
}

// Guard makes the commit fail with kv.ErrConflict if another transaction writes
// a record, which need not exist, after this one's first snapshot.
func (s *Store) Guard(typeName string, primaryKey ...any) error {
	key, err := s.config.Metadata.Key(typeName, primaryKey...)
	if err != nil {
		return err
	}
	return s.space.GuardRecord(s.txn, s.config.Metadata.records, key)
}

// Save inserts a message, or replaces the one with its primary key. It fails
// with a *recordlayer.DuplicateError if a unique index has its key.
func (s *Store) Save(message proto.Message) error {
	record, data, err := s.config.Metadata.newRecord(message)
	if err != nil {
		return err
	}
	if data, err = encode(s.config.Serializers, record.Key, data); err != nil {
		return err
	}
	old, err := s.lock(record.Key)
	switch {
	case err != nil:
	case old == nil:
		_, err = s.writer.Insert(record.indexed().Record, data)
	default:
		_, err = s.writer.Update(old.indexed(), record.indexed().Record, data)
	}
	return err
}

// Delete removes the record of a type that has a primary key, and reports whether there was one.
func (s *Store) Delete(typeName string, primaryKey ...any) (bool, error) {
	key, err := s.config.Metadata.Key(typeName, primaryKey...)
	if err != nil {
		return false, err
	}
	old, err := s.lock(key)
	if old == nil {
		return false, err
	}
	return true, s.writer.Delete(old.indexed())
}

// lock locks a key and returns its newest record, if it has one.
func (s *Store) lock(key []byte) (*Record, error) {
	if err := s.prepareWriter(); err != nil {
		return nil, err
	}
	if err := s.writer.Strengthen(key); err != nil {
		return nil, err
	}
	r, err := s.Reader()
	if err != nil {
		return nil, err
	}
	if fate, err := s.writer.Fate(r.snap, key); fate != kv.Unchanged || err != nil {
		return nil, cmp.Or(err, kv.ErrConflict)
	}
	return r.LoadKey(key)
}

func (s *Store) prepareWriter() error {
	if s.writer != nil {
		return nil
	}
	records := s.config.Metadata.records
	w, err := recordlayer.NewWriter(records)
	if err != nil {
		return err
	}
	w.Bind(s.ctx, s.space, s.txn)
	snap, err := s.txn.Latest()
	for i := 0; i < len(records.Indexes) && err == nil; i++ {
		var state recordlayer.IndexState
		state, err = s.space.IndexState(snap, records.Indexes[i].ID)
		w.SetState(records.Indexes[i], state)
	}
	if err == nil {
		s.writer = w
	}
	return err
}
