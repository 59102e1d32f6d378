package rowstore

import (
	"context"
	"errors"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
)

// exactKeys is the most keys that EstimateSize reads.
const exactKeys = 1000

// EstimateSize returns the bytes of a small database's keys and values, and of
// a larger one what they take on disk. It opens nothing.
func (c *Cluster) EstimateSize(snap kv.Snapshot, database catalog.OID) (size int64, _ error) {
	whole := RecordsOf(database).Range()
	it := snap.Scan(whole, kv.ScanOptions{})
	defer it.Close()
	for n := 0; it.Next(); n++ {
		if size += int64(len(it.Key()) + len(it.Value())); n == exactKeys {
			onDisk, err := c.db.DiskUsage(whole)
			return max(size, onDisk), err
		}
	}
	return size, it.Err()
}

// DiskUsage estimates what the records of a table take on disk. It reads none.
func (c *Cluster) DiskUsage(database catalog.OID, r *catalog.Relation) (int64, error) {
	keys, _ := NewScanner(Scan{Relation: r}).Keys(c.store(database, false), Span{})
	return c.db.DiskUsage(keys)
}

// Fits reports whether the store may take txn's writes: if its keys and values
// then add up to at most limit, or to no more than before. Zero sets no limit.
//
// The store is measured once. From then on every write counts as growth, until
// that sum passes the limit and the store is measured again.
func (s *Store) Fits(ctx context.Context, txn *kv.Txn, limit int64) (bool, error) {
	within := s.atMost.Load() > 0 && s.atMost.Add(txn.WriteSize()) <= limit
	if within || limit == 0 {
		return true, nil
	}
	after, err := s.measure(ctx, txn)
	if err != nil {
		return false, err
	}
	if after > limit {
		other := s.cluster.db.Begin(kv.ReadCommitted)
		defer other.Rollback()
		if before, err := s.measure(ctx, other); err != nil || after > before {
			return false, err
		}
	}
	s.atMost.Store(after)
	return true, nil
}

func (s *Store) measure(ctx context.Context, txn *kv.Txn) (size int64, _ error) {
	snap, err := txn.Latest()
	if err != nil {
		return 0, err
	}
	it := snap.Scan(s.records.Range(), kv.ScanOptions{NoCache: true})
	defer it.Close()
	for n := 1; it.Next() && (n%1024 != 0 || ctx.Err() == nil); n++ {
		size += int64(len(it.Key()) + len(it.Value()))
	}
	return size, errors.Join(it.Err(), context.Cause(ctx))
}

// Release ends one use of a store that Open began. With forget, the last use
// leaves nothing of the store in memory.
func (c *Cluster) Release(database catalog.OID, s *Store, forget bool) error {
	c.mu.Lock()
	s.users--
	forget = forget && s.users == 0
	c.mu.Unlock()
	if !forget {
		return nil
	}
	err := s.returnReservations()
	c.mu.Lock()
	defer c.mu.Unlock()
	if s.users == 0 && c.stores[database] == s {
		delete(c.stores, database)
	}
	return err
}
