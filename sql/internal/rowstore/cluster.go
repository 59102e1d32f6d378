package rowstore

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/sql/internal/catalog"
)

// Cluster has the stores of all databases. It is safe for concurrent use.
type Cluster struct {
	// Freed, if set before the first use, hears of each storage that a commit has
	// emptied. Storage 0 stands for a whole database.
	Freed func(database catalog.OID, id catalog.StorageID)

	db     *kv.DB
	mu     sync.Mutex
	stores map[catalog.OID]*Store
}

// Store holds the rows and the sequences of one database. It is safe for concurrent use.
type Store struct {
	cluster  *Cluster
	database catalog.OID
	records  recordlayer.Store
	rowKeys  rowKeys
	users    int          // guarded by the Cluster
	atMost   atomic.Int64 // a bound on the size, or zero before it is measured
	weight   atomic.Int64 // the keys that Weigh found, and the rows gained since

	mu        sync.RWMutex
	verified  bool
	sequences map[catalog.StorageID]*sequence
}

// New returns the cluster in db. There must be only one for it.
func New(db *kv.DB) *Cluster { return &Cluster{db: db, stores: map[catalog.OID]*Store{}} }

// RecordsOf returns the record store of a database.
func RecordsOf(database catalog.OID) recordlayer.Store {
	return recordlayer.NewStore(tuple.AppendUint(nil, uint64(database)))
}

// store returns the store of a database. One that is not open stays so, unless it is to be used.
func (c *Cluster) store(database catalog.OID, use bool) *Store {
	c.mu.Lock()
	defer c.mu.Unlock()
	s := c.stores[database]
	if s == nil {
		s = &Store{cluster: c, database: database, records: RecordsOf(database), sequences: map[catalog.StorageID]*sequence{}}
	}
	if use {
		s.users++
		c.stores[database] = s
	}
	return s
}

// Open returns the store of a database that exists, and creates it on first use.
func (c *Cluster) Open(ctx context.Context, database catalog.OID) (*Store, error) {
	s := c.store(database, true)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.verified {
		return s, nil
	}
	_, err := c.db.Transact(ctx, func(txn *kv.Txn) error {
		snap, err := txn.Snapshot()
		if err != nil {
			return err
		}
		if _, err = s.records.Header(snap); errors.Is(err, recordlayer.ErrNoStore) {
			return s.records.SetHeader(txn, recordlayer.Header{})
		}
		return err
	})
	s.verified = err == nil
	return s, err
}

// Free deletes what one storage of a database holds.
func (c *Cluster) Free(txn *kv.Txn, database catalog.OID, id catalog.StorageID) error {
	return c.store(database, false).Free(txn, id)
}

// Drop deletes all that a database holds.
func (c *Cluster) Drop(txn *kv.Txn, database catalog.OID) error {
	txn.AfterCommit(func(kv.Version) {
		c.freed(database, 0)
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.stores, database)
	})
	return RecordsOf(database).Delete(txn)
}

func (c *Cluster) freed(database catalog.OID, id catalog.StorageID) {
	if c.Freed != nil {
		c.Freed(database, id)
	}
}

// Copy gives a new database the rows that another has at a snapshot, and its sequence values.
func (c *Cluster) Copy(ctx context.Context, snap kv.Snapshot, from, to catalog.OID) error {
	txn, source, target := snap.Txn(), c.store(from, false), c.store(to, false)
	if err := source.records.Copy(ctx, snap, txn, target.records); err != nil {
		return err
	}
	return source.saveSequences(snap, target)
}

// Close saves the exact values of the sequences, which otherwise skip a few at
// the next start. The cluster must no longer be in use.
func (c *Cluster) Close() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return commitAside(c.db, func(txn *kv.Txn) error {
		snap, err := txn.Snapshot()
		if err != nil {
			return err
		}
		for _, s := range c.stores {
			if err := s.saveSequences(snap, s); err != nil {
				return err
			}
		}
		return nil
	})
}

// Free deletes what a storage holds, in a time that does not depend on its size.
func (s *Store) Free(txn *kv.Txn, id catalog.StorageID) error {
	txn.AfterCommit(func(kv.Version) {
		s.cluster.freed(s.database, id)
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.sequences, id)
	})
	return s.records.Clear(txn, id)
}

// Copy fills a new storage with what snap, which may be of the past, sees in another.
func (s *Store) Copy(ctx context.Context, snap kv.Snapshot, from catalog.StorageID, txn *kv.Txn, to catalog.StorageID) error {
	return s.records.CopyStorage(ctx, snap, from, txn, to)
}

// Size returns the bytes of a storage's keys and values, before compression. It reads them all.
func (s *Store) Size(ctx context.Context, snap kv.Snapshot, id catalog.StorageID) (int64, error) {
	return s.records.Size(ctx, snap, id)
}

// commitAside makes writes durable whatever becomes of the caller's transaction.
// write runs again if another server has changed what it read.
func commitAside(db *kv.DB, write func(*kv.Txn) error) error {
	_, err := db.Transact(context.Background(), write)
	return err
}
